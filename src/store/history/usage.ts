import type { Connection } from '../database.js';
import { toBaselineCostSql } from './baseline-cost.js';
import {
  buildOverview,
  buildUsageReport,
  createTimeFormat,
  type KeyColumn,
  REPORTED_MEASURES,
  toKeyColumn,
  type UsagePart,
} from './report.js';
import {
  MEASURES,
  type Measure,
  PROMPT_TOKENS,
  splitPeriod,
  TIER_BOUNDS,
  TIME_SLOT_MS,
  toSqlCondition,
  toTimeSlot,
  UNKNOWN_PROMPT_SIZE,
} from './schema.js';
import type { OverviewQuery, UsageOverview, UsageQuery, UsageReport } from './types.js';

interface Period {
  since: number;
  until: number;
}

export function readUsage(connection: Connection, query: UsageQuery): UsageReport {
  const readParts = createPartReader(connection, query, [toKeyColumn(query.by)]);
  return buildUsageReport(readParts(getPeriod(query)), query);
}

/** Each hour or day is read by itself, so that one pass over the sums serves the chart and the three breakdowns. */
export function readOverview(connection: Connection, query: OverviewQuery): UsageOverview {
  const readParts = createPartReader(connection, query, ['model', 'route', 'client']);
  const parts = listHoursOrDays(connection, query).flatMap((period) =>
    readParts(period).map((part) => ({ ...part, slot: toTimeSlot(period.since) })),
  );
  return buildOverview(parts, query);
}

function getPeriod({ since = 0, until = Number.MAX_SAFE_INTEGER }: UsageQuery): Period {
  return { since, until };
}

/** Cuts the query's period into the hours or days of its time zone, and leaves out those with no requests. */
function listHoursOrDays(connection: Connection, query: OverviewQuery): Period[] {
  const { since, until } = getPeriod(query);
  const formatTime = createTimeFormat(query.by, query.timeZone);
  const nextSlot = connection.prepare('SELECT min(slot) AS slot FROM totals WHERE slot >= ?');
  const periods: Period[] = [];
  for (let end = since; ; ) {
    const { slot } = nextSlot.get(toTimeSlot(end));
    const start = slot === null ? Infinity : slot * TIME_SLOT_MS;
    if (start >= until) return periods;
    const name = formatTime(start);
    for (end = start; formatTime(end) === name; ) end += TIME_SLOT_MS;
    periods.push({ since: Math.max(start, since), until: Math.min(end, until) });
  }
}

/**
 * Time slots that lie wholly in a period come from `totals`. A time slot in which the period starts or ends is summed
 * from `requests`. So is a time slot for which `totals` does not tell which of the baseline's tiers each prompt is in.
 */
function createPartReader(
  connection: Connection,
  query: UsageQuery,
  keys: KeyColumn[],
): (period: Period) => UsagePart[] {
  const { baseline } = query;
  const { sql, values } = toSqlCondition(query);
  const createSelect = (table: 'totals' | 'requests'): string => {
    const getSql = (name: Measure): string => (table === 'totals' ? name : MEASURES[name]);
    const promptTokens = table === 'totals' ? 'promptAbove + 1' : PROMPT_TOKENS;
    const sums = REPORTED_MEASURES.map((name) => `total(${getSql(name)}) AS ${name}`);
    sums.push(`total(${baseline ? toBaselineCostSql(baseline, promptTokens, getSql) : 0}) AS baselineUsd`);
    return `SELECT ${keys}, ${sums} FROM ${table} WHERE ${sql}`;
  };
  const [fromTotals, fromRequests] = [createSelect('totals'), createSelect('requests')];
  const read = (select: string, condition: string, ...times: number[]): UsagePart[] =>
    connection.prepare(`${select} AND ${condition} GROUP BY ${keys}`).all(...values, ...times);
  const bounds = (baseline?.tiers ?? []).map(({ above }) => above);

  return ({ since, until }) => {
    const { firstSlot, endSlot, partialSlots } = splitPeriod(since, until);
    const requestSlots = [...partialSlots, ...listSlotsWithUnknownTiers(connection, bounds, firstSlot, endSlot)];
    return [
      ...read(fromTotals, `slot >= ? AND slot < ? AND slot NOT IN (${requestSlots})`, firstSlot, endSlot),
      ...read(fromRequests, `slot IN (${requestSlots}) AND time >= ? AND time < ?`, since, until),
    ];
  };
}

function listSlotsWithUnknownTiers(
  connection: Connection,
  bounds: number[],
  firstSlot: number,
  endSlot: number,
): number[] {
  if (bounds.length === 0) return [];
  const isUnknown = bounds.every((bound) => TIER_BOUNDS.includes(bound))
    ? `promptAbove = ${UNKNOWN_PROMPT_SIZE}`
    : 'true';
  return connection
    .prepare(`SELECT DISTINCT slot FROM totals WHERE slot >= ? AND slot < ? AND ${isUnknown}`)
    .all(firstSlot, endSlot)
    .map(({ slot }) => slot);
}
