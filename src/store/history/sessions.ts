import type { Connection } from '../database.js';
import { buildUsageReport, REPORTED_MEASURES, type UsagePart } from './report.js';
import { toSqlCondition, toTimeSlot } from './schema.js';
import type { SessionPage, SessionQuery, SessionSummary } from './types.js';

const ORDERS = { time: 'lastSlot DESC', cost: 'total(costUsd) DESC, lastSlot DESC' };

interface SessionSpan {
  session: string;
  firstSlot: number;
  lastSlot: number;
}

interface BoundaryRequest {
  time: number;
  durationMs: number;
  agent: string;
  project: string;
}

export function findSessions(connection: Connection, query: SessionQuery): SessionPage {
  const { since = 0, order = 'time', offset = 0, limit, session, ...filter } = query;
  const named = toSqlCondition({ session });
  const matching = toSqlCondition(filter);
  const found: SessionSpan[] = connection
    .prepare(
      `SELECT session, min(slot) AS firstSlot, max(slot) AS lastSlot FROM totals WHERE session != '' AND ${named.sql}
       GROUP BY session HAVING lastSlot >= ? AND max(${matching.sql}) AND total(requests) > 0
       ORDER BY ${ORDERS[order]}, session LIMIT ? OFFSET ?`,
    )
    .all(...named.values, toTimeSlot(since), ...matching.values, limit + 1, offset);
  const sessions = summarize(connection, found.slice(0, limit)).filter(({ endTime }) => endTime >= since);
  // `totals` orders sessions only by time slot, so those of one page are sorted by their exact times.
  if (order === 'time') sessions.sort((a, b) => b.endTime - a.endTime);
  return { sessions, hasMore: found.length > limit };
}

function summarize(connection: Connection, spans: SessionSpan[]): SessionSummary[] {
  if (spans.length === 0) return [];
  const querySums = <Row>(columns: string, table: string, grouping: string): (Row & { session: string })[] =>
    connection
      .prepare(
        `SELECT session, ${columns} FROM ${table}
         WHERE slot BETWEEN ? AND ? AND session IN (SELECT value FROM json_each(?)) GROUP BY ${grouping}`,
      )
      .all(
        Math.min(...spans.map(({ firstSlot }) => firstSlot)),
        Math.max(...spans.map(({ lastSlot }) => lastSlot)),
        JSON.stringify(spans.map(({ session }) => session)),
      );
  const measures = REPORTED_MEASURES.map((name) => `total(${name}) AS ${name}`);
  const parts = querySums<UsagePart>(`model, ${measures}, 0 AS baselineUsd`, 'totals', 'session, model');
  const fallbacks = querySums<{ count: number }>('total(fallbacks) AS count', 'attempt_totals', 'session');

  return spans.flatMap((span) => {
    const [first, last] = [findBoundaryRequest(connection, span, 'ASC'), findBoundaryRequest(connection, span, 'DESC')];
    if (!first || !last) return [];
    const isOwn = ({ session }: { session: string }): boolean => session === span.session;
    const { total, groups } = buildUsageReport(parts.filter(isOwn), { by: 'model' });
    return {
      id: span.session,
      agent: last.agent || null,
      project: last.project || null,
      startTime: first.time,
      endTime: last.time + last.durationMs,
      ...total,
      models: groups,
      fallbacks: fallbacks.find(isOwn)?.count ?? 0,
    };
  });
}

/** Returns the session's first request, or with `DESC` its last. */
function findBoundaryRequest(
  connection: Connection,
  span: SessionSpan,
  direction: 'ASC' | 'DESC',
): BoundaryRequest | undefined {
  return connection
    .prepare(
      `SELECT time, durationMs, agent, project FROM requests WHERE session = ? AND slot BETWEEN ? AND ?
       ORDER BY slot ${direction}, time ${direction} LIMIT 1`,
    )
    .get(span.session, span.firstSlot, span.lastSlot);
}
