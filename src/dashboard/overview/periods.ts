// The time ranges that the overview offers. Each consists of whole local hours or days, as the history groups them.
import type { UsageReport, UsageTotals } from '../../store/history/types.js';

export interface TimeRange {
  id: string;
  title: string;
  by: 'hour' | 'day';
  /** The number of hours or days. */
  length: number;
}

export interface Period {
  start: Date;
  /** Absent when there was no request. */
  totals: UsageTotals | undefined;
}

const WEEK: TimeRange = { id: '7d', title: 'Last 7 days', by: 'day', length: 7 };

export const RANGES: TimeRange[] = [
  { id: '24h', title: 'Last 24 hours', by: 'hour', length: 24 },
  WEEK,
  { id: '30d', title: 'Last 30 days', by: 'day', length: 30 },
  { id: '90d', title: 'Last 90 days', by: 'day', length: 90 },
];

export function getRange(id: string | undefined): TimeRange {
  return RANGES.find((range) => range.id === id) ?? WEEK;
}

export function listPeriodStarts({ by, length }: TimeRange): Date[] {
  const now = new Date();
  return Array.from({ length }, (_, index) => {
    const back = length - 1 - index;
    const [date, hour] = by === 'day' ? [now.getDate() - back, 0] : [now.getDate(), now.getHours() - back];
    return new Date(now.getFullYear(), now.getMonth(), date, hour);
  });
}

export function toPeriods(starts: Date[], { by, groups }: UsageReport): Period[] {
  const parseStart = (key: string | null): number => Date.parse(by === 'day' ? `${key}T00:00` : `${key}:00`);
  const byStart = new Map(groups.map((group) => [parseStart(group.key), group]));
  return starts.map((start) => ({ start, totals: byStart.get(start.getTime()) }));
}
