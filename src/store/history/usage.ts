import type { Price } from '../../config/model-facts.js';
import { findRates } from '../../config/rates.js';
import { calculateTokenCost } from '../cost.js';
import type { Connection } from '../database.js';
import {
  DIMENSIONS,
  MEASURE_NAMES,
  MEASURES,
  type Measure,
  PROMPT_TOKENS,
  splitPeriod,
  TIER_BOUNDS,
  TIME_SLOT_MS,
  toSqlCondition,
  UNKNOWN_PROMPT_SIZE,
} from './schema.js';
import type { UsageQuery, UsageReport, UsageTotals } from './types.js';

type MeasureSums = Record<Measure, number>;
/** The sums of some requests of one group, for all of which the baseline has the same rates. */
export type UsagePart = MeasureSums & { key: string | number; slot: number; promptTokens: number };
type Sums = MeasureSums & { baselineUsd: number };

/**
 * Reads the sums that a report is built from. Time slots that lie wholly in the period come from `totals`. A time slot
 * in which the period starts or ends is summed from `requests`. So is a time slot for which `totals` does not tell which
 * of the baseline's tiers each prompt is in.
 */
export function readUsageSums(connection: Connection, query: UsageQuery): UsagePart[] {
  const { by, baseline, since = 0, until = Number.MAX_SAFE_INTEGER } = query;
  const key = DIMENSIONS.find((name) => name === by) ?? 'slot';
  const { sql, values } = toSqlCondition(query);
  const bounds = (baseline?.tiers ?? []).map(({ above }) => above);
  const querySums = (table: 'totals' | 'requests', period: string, ...times: number[]): UsagePart[] => {
    const sums = MEASURE_NAMES.map((name) => `total(${table === 'totals' ? name : MEASURES[name]}) AS ${name}`);
    const size = table === 'totals' ? 'promptAbove + 1' : PROMPT_TOKENS;
    const grouping = [key, ...bounds.map((bound) => `${size} > ${bound}`), ...(baseline?.peakHours ? ['slot'] : [])];
    // SQLite takes `slot` and `promptTokens` from any one row of a group, which is enough to find its rates.
    const columns = `${key} AS key, slot, ${size} AS promptTokens, ${sums}`;
    return connection
      .prepare(`SELECT ${columns} FROM ${table} WHERE ${sql} AND ${period} GROUP BY ${grouping}`)
      .all(...values, ...times);
  };

  const { firstSlot, endSlot, partialSlots } = splitPeriod(since, until);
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

export function buildUsageReport(parts: UsagePart[], { by, baseline, timeZone }: UsageQuery): UsageReport {
  const formatTime = (by === 'hour' || by === 'day') && createTimeFormat(by, timeZone);
  const total = createZeroSums();
  const grouped = new Map<string, Sums>();
  for (const part of parts) {
    const key = formatTime ? formatTime(Number(part.key) * TIME_SLOT_MS) : String(part.key);
    const sums = grouped.get(key) ?? createZeroSums();
    grouped.set(key, sums);
    const baselineUsd = baseline ? calculateBaselineCost(part, baseline) : 0;
    for (const addedTo of [sums, total]) {
      for (const name of MEASURE_NAMES) addedTo[name] += part[name];
      addedTo.baselineUsd += baselineUsd;
    }
  }
  const groups = [...grouped]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([key, sums]) => ({ key: key || null, ...toTotals(sums, baseline) }));
  if (!formatTime) groups.sort((a, b) => (b.costUsd ?? -1) - (a.costUsd ?? -1) || b.requests - a.requests);
  return { by, groups, total: toTotals(total, baseline) };
}

function calculateBaselineCost(part: UsagePart, baseline: Price): number {
  const pricedTokens = {
    input: part.pricedInput,
    cacheRead: part.pricedCacheRead,
    cacheWrite: part.pricedCacheWrite,
    cacheWrite1h: part.pricedCacheWrite1h,
    output: part.pricedOutput,
  };
  return calculateTokenCost(pricedTokens, findRates(baseline, part.promptTokens, part.slot * TIME_SLOT_MS));
}

function createZeroSums(): Sums {
  return Object.fromEntries([...MEASURE_NAMES, 'baselineUsd'].map((name) => [name, 0])) as Sums;
}

/** Returns a function that gives the hour (`2026-01-31T09`) or the day (`2026-01-31`) of a time. */
function createTimeFormat(unit: 'hour' | 'day', timeZone: string | undefined): (time: number) => string {
  const hour = unit === 'hour' ? '2-digit' : undefined;
  const format = new Intl.DateTimeFormat('en-US', {
    timeZone,
    year: 'numeric',
    month: '2-digit',
    day: '2-digit',
    hour,
    hourCycle: 'h23',
  });
  return (time) => {
    const [month, day, year, hour] = format.format(time).match(/\d+/g) ?? [];
    return `${year}-${month}-${day}${hour ? `T${hour}` : ''}`;
  };
}

function toTotals(sums: Sums, baseline: UsageQuery['baseline']): UsageTotals {
  const { requests, errors, unpriced, input, cacheRead, cacheWrite, output } = sums;
  // Subtracting pruned rows from a sum can leave it slightly below zero, through rounding.
  const costUsd = sums.priced > 0 ? Math.max(sums.costUsd, 0) : null;
  return {
    requests,
    errors,
    tokens: { input, cacheRead, cacheWrite, output },
    costUsd,
    unpriced,
    savedUsd: baseline && costUsd !== null ? sums.baselineUsd - costUsd : null,
    cacheHitRate: divideOrNull(cacheRead, input + cacheRead + cacheWrite),
    meanFirstTokenMs: divideOrNull(sums.firstTokenMs, sums.timed),
    meanDurationMs: divideOrNull(sums.durationMs, requests),
  };
}

export function divideOrNull(part: number, whole: number): number | null {
  return whole > 0 ? part / whole : null;
}
