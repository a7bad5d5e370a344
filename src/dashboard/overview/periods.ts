// The time ranges on offer, as whole local hours or days, which is how the history groups them.
import type { Totals, UsageReport } from '../../store/history/types.js';

export interface Range {
  id: string;
  title: string;
  by: 'hour' | 'day';
  length: number;
}

export interface Period {
  start: Date;
  /** Absent when there was no request. */
  totals: Totals | undefined;
}

const WEEK: Range = { id: '7d', title: 'Last 7 days', by: 'day', length: 7 };

export const RANGES: Range[] = [
  { id: '24h', title: 'Last 24 hours', by: 'hour', length: 24 },
  WEEK,
  { id: '30d', title: 'Last 30 days', by: 'day', length: 30 },
  { id: '90d', title: 'Last 90 days', by: 'day', length: 90 },
];

export function rangeOf(id: string | undefined): Range {
  return RANGES.find((range) => range.id === id) ?? WEEK;
}

export function periodStarts({ by, length }: Range): Date[] {
  const now = new Date();
  return Array.from({ length }, (_, index) => {
    const back = length - 1 - index;
    const [date, hour] = by === 'day' ? [now.getDate() - back, 0] : [now.getDate(), now.getHours() - back];
    return new Date(now.getFullYear(), now.getMonth(), date, hour);
  });
}

export function periodsOf(starts: Date[], { by, groups }: UsageReport): Period[] {
  const startOf = (key: string | null): number => Date.parse(by === 'day' ? `${key}T00:00` : `${key}:00`);
  const byStart = new Map(groups.map((group) => [startOf(group.key), group]));
  return starts.map((start) => ({ start, totals: byStart.get(start.getTime()) }));
}
