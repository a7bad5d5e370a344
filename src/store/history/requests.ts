import type { Connection } from '../database.js';
import { matching, slotOf } from './schema.js';
import type { RequestPage, RequestQuery, RequestRow } from './types.js';
import { lastSeq } from './write.js';

const DEFAULT_LIMIT = 100;
const FAR_BEHIND = 50_000;

interface Stored {
  seq: number;
  json: string;
}

export function findRequest(connection: Connection, id: string): RequestRow | undefined {
  const stored: Stored | undefined = connection.prepare('SELECT json FROM requests WHERE id = ?').get(id);
  return stored && rowOf(stored);
}

export function findRequests(connection: Connection, query: RequestQuery): RequestPage {
  const { since = 0, until = Number.MAX_SAFE_INTEGER, errorsOnly, after, limit = DEFAULT_LIMIT } = query;
  const { sql, values } = matching(query);
  const wanted = `${sql} AND time >= ? AND time < ? ${errorsOnly ? 'AND failed' : ''}`;
  const cursor = lastSeq(connection);
  const slots = `SELECT slot FROM totals WHERE ${sql} AND slot BETWEEN ? AND ? ${errorsOnly ? 'AND errors' : ''}`;
  const inSlots = [...values, slotOf(since), slotOf(until)];

  if (after === undefined) {
    const newest: Stored[] = connection
      .prepare(
        `SELECT json FROM requests WHERE slot IN (${slots}) AND ${wanted} ORDER BY slot DESC, time DESC, seq DESC LIMIT ?`,
      )
      .all(...inSlots, ...values, since, until, limit);
    return { rows: newest.map(rowOf), cursor };
  }

  // A cursor beyond the end belongs to a file that has since been replaced.
  const start = after > cursor ? 0 : after;
  // A follower that is far behind skips the rows before the first slot that has a match.
  const first: number | null =
    cursor - start > FAR_BEHIND
      ? connection.prepare(`SELECT min(seq + 0) AS seq FROM requests WHERE slot IN (${slots})`).get(...inSlots).seq
      : 0;
  if (first === null) return { rows: [], cursor };
  const next: Stored[] = connection
    .prepare(`SELECT seq, json FROM requests WHERE seq > ? AND ${wanted} ORDER BY seq LIMIT ?`)
    .all(Math.max(start, first - 1), ...values, since, until, limit);
  // A full page stops the cursor at its own end, so that a follower misses nothing.
  return { rows: next.map(rowOf).reverse(), cursor: next[limit - 1]?.seq ?? cursor };
}

function rowOf({ json }: Stored): RequestRow {
  return JSON.parse(json);
}
