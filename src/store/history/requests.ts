import type { Connection } from '../database.js';
import { toAttemptCondition } from './attempts.js';
import { toSqlCondition, toTimeSlot } from './schema.js';
import type { FilterChoices, RequestPage, RequestQuery, RequestRow } from './types.js';
import { getLastSeq } from './write.js';

const DEFAULT_LIMIT = 100;
/** If a cursor is further behind than this, `totals` is used to skip the rows that cannot match. */
const MAX_SCANNED_ROWS = 50_000;

interface StoredRequest {
  seq: number;
  json: string;
  agent: string;
}

export function findRequest(connection: Connection, id: string): RequestRow | undefined {
  const stored: StoredRequest | undefined = connection.prepare('SELECT json, agent FROM requests WHERE id = ?').get(id);
  return stored && parseRow(stored);
}

export function findRequests(connection: Connection, query: RequestQuery): RequestPage {
  const { since = 0, until = Number.MAX_SAFE_INTEGER, errorsOnly, after, limit = DEFAULT_LIMIT } = query;
  const dimensions = toSqlCondition(query);
  const attempts = toAttemptCondition(query);
  const values = [...dimensions.values, ...(attempts?.values ?? [])];
  const sql = `${dimensions.sql} ${errorsOnly ? 'AND failed' : ''}`;
  const condition = `${sql} AND ${attempts?.onRequests ?? 'true'} AND time >= ? AND time < ?`;
  const cursor = getLastSeq(connection);
  // The sums show which time slots have a match, so only those need to be searched.
  const matchingSums = attempts
    ? `attempt_totals WHERE ${sql} AND ${attempts.onSums}`
    : `totals WHERE ${dimensions.sql} ${errorsOnly ? 'AND errors' : ''}`;
  const slotQuery = `SELECT slot FROM ${matchingSums} AND slot BETWEEN ? AND ?`;
  const slotValues = [...values, toTimeSlot(since), toTimeSlot(until)];

  if (after === undefined) {
    const newest: StoredRequest[] = connection
      .prepare(
        `SELECT json, agent FROM requests WHERE slot IN (${slotQuery}) AND ${condition} ORDER BY slot DESC, time DESC, seq DESC LIMIT ?`,
      )
      .all(...slotValues, ...values, since, until, limit);
    return { rows: newest.map(parseRow), cursor };
  }

  // A cursor beyond the end belongs to a file that has since been replaced.
  const start = after > cursor ? 0 : after;
  // A reader that is far behind starts at the first row of the time slots that have a match.
  const firstSeq: number | null =
    cursor - start > MAX_SCANNED_ROWS
      ? connection.prepare(`SELECT min(seq + 0) AS seq FROM requests WHERE slot IN (${slotQuery})`).get(...slotValues)
          .seq
      : 0;
  if (firstSeq === null) return { rows: [], cursor };
  const next: StoredRequest[] = connection
    .prepare(`SELECT seq, json, agent FROM requests WHERE seq > ? AND ${condition} ORDER BY seq LIMIT ?`)
    .all(Math.max(start, firstSeq - 1), ...values, since, until, limit);
  // After a full page, the cursor points at that page's last row, so that the next page misses nothing.
  return { rows: next.map(parseRow).reverse(), cursor: next[limit - 1]?.seq ?? cursor };
}

/** The first release stored neither the agent nor the subagent in a row's JSON. */
function parseRow({ json, agent }: StoredRequest): RequestRow {
  const row = JSON.parse(json);
  row.agent ??= agent || null;
  row.subagentId ??= null;
  row.subagentType ??= null;
  return row;
}

export function listFilterChoices(connection: Connection): FilterChoices {
  const list = (column: string, table: string): string[] =>
    connection
      .prepare(`SELECT DISTINCT ${column} AS name FROM ${table}`)
      .all()
      .flatMap(({ name }) => name || [])
      .sort();
  return {
    attempted: list('target', 'attempt_totals'),
    route: list('route', 'totals'),
    project: list('project', 'totals'),
    agent: list('agent', 'totals'),
  };
}
