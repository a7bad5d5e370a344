import { costAt } from '../cost.js';
import type { Connection } from '../database.js';
import { DIMENSIONS, MEASURE_NAMES, MEASURES, type Measure, matching, SLOT_MS, slotOf } from './schema.js';
import type { Totals, UsageQuery, UsageReport } from './types.js';

type Sums = Record<Measure, number>;
type Part = Sums & { key: string | number };

/** Whole slots come from `totals`, and the slots that the period cuts through from `requests`. */
export function usageParts(connection: Connection, query: UsageQuery): Part[] {
  const { by, since = 0, until = Number.MAX_SAFE_INTEGER } = query;
  const key = DIMENSIONS.find((name) => name === by) ?? 'slot';
  const { sql, values } = matching(query);
  const [first, end] = [Math.ceil(since / SLOT_MS), slotOf(until)];
  const sum = (table: string, measure: (name: Measure) => string, period: string, ...bounds: number[]): Part[] => {
    const sums = MEASURE_NAMES.map((name) => `total(${measure(name)}) AS ${name}`);
    return connection
      .prepare(`SELECT ${key} AS key, ${sums} FROM ${table} WHERE ${sql} AND ${period} GROUP BY 1`)
      .all(...values, ...bounds);
  };
  const cut = [...new Set([since, until].filter((time) => time % SLOT_MS !== 0).map(slotOf))];
  return [
    ...sum('totals', (name) => name, 'slot >= ? AND slot < ?', first, end),
    ...cut.flatMap((slot) =>
      sum('requests', (name) => MEASURES[name], 'slot = ? AND time >= ? AND time < ?', slot, since, until),
    ),
  ];
}

export function usageReport(parts: Part[], { by, baseline }: UsageQuery): UsageReport {
  const byTime = by === 'hour' || by === 'day';
  const total = noSums();
  const grouped = new Map<string, Sums>();
  for (const part of parts) {
    const key = byTime ? localTime(Number(part.key) * SLOT_MS, by) : String(part.key);
    const sums = grouped.get(key) ?? noSums();
    grouped.set(key, sums);
    for (const name of MEASURE_NAMES) {
      sums[name] += part[name];
      total[name] += part[name];
    }
  }
  const groups = [...grouped]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([key, sums]) => ({ key: key || null, ...totalsOf(sums, baseline) }));
  if (!byTime) groups.sort((a, b) => (b.costUsd ?? -1) - (a.costUsd ?? -1) || b.requests - a.requests);
  return { by, groups, total: totalsOf(total, baseline) };
}

function noSums(): Sums {
  return Object.fromEntries(MEASURE_NAMES.map((name) => [name, 0])) as Sums;
}

function localTime(time: number, unit: 'hour' | 'day'): string {
  const shifted = new Date(time - new Date(time).getTimezoneOffset() * 60_000);
  return shifted.toISOString().slice(0, unit === 'day' ? 'YYYY-MM-DD'.length : 'YYYY-MM-DDTHH'.length);
}

function totalsOf(sums: Sums, baseline: UsageQuery['baseline']): Totals {
  const { requests, errors, unpriced, input, cacheRead, cacheWrite, output } = sums;
  // Taking pruned rows out of a sum can leave a rounding error below zero.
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
    savedUsd: baseline && costUsd !== null ? costAt(pricedTokens, baseline) - costUsd : null,
    cacheHitRate: ratio(cacheRead, input + cacheRead + cacheWrite),
    meanFirstTokenMs: ratio(sums.firstTokenMs, sums.timed),
    meanDurationMs: ratio(sums.durationMs, requests),
  };
}

function ratio(part: number, whole: number): number | null {
  return whole > 0 ? part / whole : null;
}
