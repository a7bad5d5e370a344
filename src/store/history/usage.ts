import { calculateTokenCost } from '../cost.js';
import type { Connection } from '../database.js';
import {
  DIMENSIONS,
  MEASURE_NAMES,
  MEASURES,
  type Measure,
  TIME_SLOT_MS,
  toSqlCondition,
  toTimeSlot,
} from './schema.js';
import type { UsageQuery, UsageReport, UsageTotals } from './types.js';

type MeasureSums = Record<Measure, number>;
type KeyedSums = MeasureSums & { key: string | number };

/**
 * Reads the sums that a report is built from. Time slots that lie wholly in the period come from `totals`. A time slot
 * in which the period starts or ends is summed from `requests`.
 */
export function readUsageSums(connection: Connection, query: UsageQuery): KeyedSums[] {
  const { by, since = 0, until = Number.MAX_SAFE_INTEGER } = query;
  const key = DIMENSIONS.find((name) => name === by) ?? 'slot';
  const { sql, values } = toSqlCondition(query);
  const [firstSlot, endSlot] = [Math.ceil(since / TIME_SLOT_MS), toTimeSlot(until)];
  const querySums = (
    table: string,
    measure: (name: Measure) => string,
    period: string,
    ...bounds: number[]
  ): KeyedSums[] => {
    const sums = MEASURE_NAMES.map((name) => `total(${measure(name)}) AS ${name}`);
    return connection
      .prepare(`SELECT ${key} AS key, ${sums} FROM ${table} WHERE ${sql} AND ${period} GROUP BY 1`)
      .all(...values, ...bounds);
  };
  const partialSlots = [...new Set([since, until].filter((time) => time % TIME_SLOT_MS !== 0).map(toTimeSlot))];
  return [
    ...querySums('totals', (name) => name, 'slot >= ? AND slot < ?', firstSlot, endSlot),
    ...partialSlots.flatMap((slot) =>
      querySums('requests', (name) => MEASURES[name], 'slot = ? AND time >= ? AND time < ?', slot, since, until),
    ),
  ];
}

export function buildUsageReport(parts: KeyedSums[], { by, baseline }: UsageQuery): UsageReport {
  const byTime = by === 'hour' || by === 'day';
  const total = createZeroSums();
  const grouped = new Map<string, MeasureSums>();
  for (const part of parts) {
    const key = byTime ? formatLocalTime(Number(part.key) * TIME_SLOT_MS, by) : String(part.key);
    const sums = grouped.get(key) ?? createZeroSums();
    grouped.set(key, sums);
    for (const name of MEASURE_NAMES) {
      sums[name] += part[name];
      total[name] += part[name];
    }
  }
  const groups = [...grouped]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([key, sums]) => ({ key: key || null, ...toTotals(sums, baseline) }));
  if (!byTime) groups.sort((a, b) => (b.costUsd ?? -1) - (a.costUsd ?? -1) || b.requests - a.requests);
  return { by, groups, total: toTotals(total, baseline) };
}

function createZeroSums(): MeasureSums {
  return Object.fromEntries(MEASURE_NAMES.map((name) => [name, 0])) as MeasureSums;
}

function formatLocalTime(time: number, unit: 'hour' | 'day'): string {
  const shifted = new Date(time - new Date(time).getTimezoneOffset() * 60_000);
  return shifted.toISOString().slice(0, unit === 'day' ? 'YYYY-MM-DD'.length : 'YYYY-MM-DDTHH'.length);
}

function toTotals(sums: MeasureSums, baseline: UsageQuery['baseline']): UsageTotals {
  const { requests, errors, unpriced, input, cacheRead, cacheWrite, output } = sums;
  // Subtracting pruned rows from a sum can leave it slightly below zero, through rounding.
  const costUsd = sums.priced > 0 ? Math.max(sums.costUsd, 0) : null;
  const pricedTokens = {
    input: sums.pricedInput,
    cacheRead: sums.pricedCacheRead,
    cacheWrite: sums.pricedCacheWrite,
    output: sums.pricedOutput,
  };
  return {
    requests,
    errors,
    tokens: { input, cacheRead, cacheWrite, output },
    costUsd,
    unpriced,
    savedUsd: baseline && costUsd !== null ? calculateTokenCost(pricedTokens, baseline) - costUsd : null,
    cacheHitRate: divideOrNull(cacheRead, input + cacheRead + cacheWrite),
    meanFirstTokenMs: divideOrNull(sums.firstTokenMs, sums.timed),
    meanDurationMs: divideOrNull(sums.durationMs, requests),
  };
}

function divideOrNull(part: number, whole: number): number | null {
  return whole > 0 ? part / whole : null;
}
