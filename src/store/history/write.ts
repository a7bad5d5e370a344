import { type Connection, pragma } from '../database.js';
import { DIMENSIONS, MEASURE_NAMES, MEASURES, SLOT_MS, slotOf } from './schema.js';
import type { Limits } from './types.js';

const DAY_MS = 86_400_000;
const MOST_REMOVED_AT_ONCE = 2000;
/** Other processes wait while this one prunes, so a large excess goes over several writes. */
const PRUNING_MS = 200;

// A batch may be sent again when its first write had an unknown outcome.
const INSERT = `
  INSERT OR IGNORE INTO requests
  SELECT NULL, value ->> 'id', CAST(value ->> 'time' AS INTEGER) / ${SLOT_MS}, value ->> 'time',
    ifnull(value ->> 'target', ''), ifnull(value ->> 'route', ''), ifnull(value ->> 'project', ''),
    ifnull(value ->> 'session', ''), ifnull(value ->> 'client', ''),
    ifnull(value ->> '$.failure.kind' != 'cancelled', 0),
    value ->> '$.tokens.input', value ->> '$.tokens.cacheRead', value ->> '$.tokens.cacheWrite',
    value ->> '$.tokens.output', value ->> 'costUsd', value ->> 'firstTokenMs', value ->> 'durationMs', json(value)
  FROM jsonb_each(?)`;

const OLDEST = 'seq IN (SELECT seq FROM requests WHERE (slot, time) < (?, ?) ORDER BY slot, time LIMIT ?)';

/** Adds the chosen requests to `totals`, or takes them out. */
function tally(sign: '+' | '-', chosen: string): string {
  return `
    INSERT INTO totals (slot, ${DIMENSIONS}, ${MEASURE_NAMES})
    SELECT slot, ${DIMENSIONS}, ${MEASURE_NAMES.map((name) => `${sign}total(${MEASURES[name]})`)}
    FROM requests NOT INDEXED WHERE ${chosen} GROUP BY slot, ${DIMENSIONS}
    ON CONFLICT DO UPDATE SET ${MEASURE_NAMES.map((name) => `${name} = ${name} + excluded.${name}`)}`;
}

export function lastSeq(connection: Connection): number {
  return connection.prepare('SELECT ifnull(max(seq), 0) AS seq FROM requests').get().seq;
}

/** `rows` is a JSON array of `RequestRow`. SQLite takes it apart, which is cheaper than binding each value. */
export function insertRows(connection: Connection, rows: string): void {
  const before = lastSeq(connection);
  connection.prepare(INSERT).run(rows);
  connection.prepare(tally('+', 'seq > ?')).run(before);
}

export function prune(connection: Connection, { maxAgeDays, maxSizeMb }: Limits): void {
  const deadline = performance.now() + PRUNING_MS;
  const expiry = Date.now() - maxAgeDays * DAY_MS;
  const mostPages = (maxSizeMb * 1024 * 1024) / pragma(connection, 'page_size');
  let removed: number;
  do {
    const excess = 1 - mostPages / pragma(connection, 'page_count');
    removed =
      excess > 0
        ? removeOldest(connection, Number.MAX_SAFE_INTEGER, Math.ceil(excess * roughCount(connection)))
        : removeOldest(connection, expiry, MOST_REMOVED_AT_ONCE);
  } while (removed > 0 && performance.now() < deadline);
}

function roughCount(connection: Connection): number {
  return lastSeq(connection) - connection.prepare('SELECT ifnull(min(seq), 1) AS seq FROM requests').get().seq + 1;
}

function removeOldest(connection: Connection, before: number, count: number): number {
  const values = [slotOf(before), before, Math.min(count, MOST_REMOVED_AT_ONCE)];
  const { slot } = connection
    .prepare(`SELECT max(slot) AS slot FROM requests NOT INDEXED WHERE ${OLDEST}`)
    .get(...values);
  if (slot === null) return 0;
  connection.prepare(tally('-', OLDEST)).run(...values);
  connection.prepare('DELETE FROM totals WHERE slot <= ? AND requests = 0').run(slot);
  const { changes } = connection.prepare(`DELETE FROM requests WHERE ${OLDEST}`).run(...values);
  connection.exec('PRAGMA incremental_vacuum');
  return Number(changes);
}
