import type { Connection } from '../database.js';
import { toBaselineCostSql } from './baseline-cost.js';
import {
  buildOverview,
  buildUsageReport,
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
  toSqlCondition,
  UNKNOWN_PROMPT_SIZE,
} from './schema.js';
import type { UsageOverview, UsageQuery, UsageReport } from './types.js';

export function readUsage(connection: Connection, query: UsageQuery): UsageReport {
  return buildUsageReport(readUsageParts(connection, query, [toKeyColumn(query.by)]), query);
}

/** The three breakdowns share one pass over the sums, which takes little longer than one of them. */
export function readOverview(connection: Connection, query: UsageQuery): UsageOverview {
  const timeParts = readUsageParts(connection, query, ['slot']);
  return buildOverview(timeParts, readUsageParts(connection, query, ['model', 'route', 'client']), query);
}

/**
 * Time slots that lie wholly in the period come from `totals`. A time slot in which the period starts or ends is summed
 * from `requests`. So is a time slot for which `totals` does not tell which of the baseline's tiers each prompt is in.
 */
function readUsageParts(connection: Connection, query: UsageQuery, keys: KeyColumn[]): UsagePart[] {
  const { baseline, since = 0, until = Number.MAX_SAFE_INTEGER } = query;
  const { sql, values } = toSqlCondition(query);
  const querySums = (table: 'totals' | 'requests', period: string, ...times: number[]): UsagePart[] => {
    const getSql = (name: Measure): string => (table === 'totals' ? name : MEASURES[name]);
    const promptTokens = table === 'totals' ? 'promptAbove + 1' : PROMPT_TOKENS;
    const sums = REPORTED_MEASURES.map((name) => `total(${getSql(name)}) AS ${name}`);
    sums.push(`total(${baseline ? toBaselineCostSql(baseline, promptTokens, getSql) : 0}) AS baselineUsd`);
    return connection
      .prepare(`SELECT ${keys}, ${sums} FROM ${table} WHERE ${sql} AND ${period} GROUP BY ${keys}`)
      .all(...values, ...times);
  };

  const { firstSlot, endSlot, partialSlots } = splitPeriod(since, until);
  const bounds = (baseline?.tiers ?? []).map(({ above }) => above);
  const requestSlots = [...partialSlots, ...listSlotsWithUnknownTiers(connection, bounds, firstSlot, endSlot)];
  return [
    ...querySums('totals', `slot >= ? AND slot < ? AND slot NOT IN (${requestSlots})`, firstSlot, endSlot),
    ...querySums('requests', `slot IN (${requestSlots}) AND time >= ? AND time < ?`, since, until),
  ];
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
