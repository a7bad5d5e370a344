// Turns the sums that were read from the history into a report.
import { type DIMENSIONS, MEASURE_NAMES, type Measure, TIME_SLOT_MS } from './schema.js';
import type { UsageGrouping, UsageOverview, UsageQuery, UsageReport, UsageTotals } from './types.js';

/** The measures that a report shows. The others only serve to price the baseline. */
export const REPORTED_MEASURES = MEASURE_NAMES.filter((name) => name === 'priced' || !name.startsWith('priced'));

type Sums = Record<Measure | 'baselineUsd', number>;
export type KeyColumn = 'slot' | (typeof DIMENSIONS)[number];
/** The sums of some requests that have the same values in the columns that the query grouped by. */
export type UsagePart = Sums & Partial<Record<KeyColumn, string | number>>;

export function toKeyColumn(by: UsageGrouping): KeyColumn {
  return by === 'hour' || by === 'day' ? 'slot' : by;
}

export function buildUsageReport(parts: UsagePart[], { by, baseline, timeZone }: UsageQuery): UsageReport {
  const formatTime = (by === 'hour' || by === 'day') && createTimeFormat(by, timeZone);
  const total = createZeroSums();
  const grouped = new Map<string, Sums>();
  for (const part of parts) {
    const key = formatTime ? formatTime(Number(part.slot) * TIME_SLOT_MS) : String(part[toKeyColumn(by)]);
    const sums = grouped.get(key) ?? createZeroSums();
    grouped.set(key, sums);
    for (const addedTo of [sums, total]) {
      for (const name of REPORTED_MEASURES) addedTo[name] += part[name];
      addedTo.baselineUsd += part.baselineUsd;
    }
  }
  const groups = [...grouped]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([key, sums]) => ({ key: key || null, ...toTotals(sums, baseline) }));
  if (!formatTime) groups.sort((a, b) => (b.costUsd ?? -1) - (a.costUsd ?? -1) || b.requests - a.requests);
  return { by, groups, total: toTotals(total, baseline) };
}

export function buildOverview(parts: UsagePart[], query: UsageQuery): UsageOverview {
  const buildReport = (by: UsageGrouping): UsageReport => buildUsageReport(parts, { ...query, by });
  return {
    overTime: buildReport(query.by),
    models: buildReport('model'),
    routes: buildReport('route'),
    clients: buildReport('client'),
  };
}

function createZeroSums(): Sums {
  return Object.fromEntries([...MEASURE_NAMES, 'baselineUsd'].map((name) => [name, 0])) as Sums;
}

/** Returns a function that gives the hour (`2026-01-31T09`) or the day (`2026-01-31`) of a time. */
export function createTimeFormat(unit: 'hour' | 'day', timeZone: string | undefined): (time: number) => string {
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
