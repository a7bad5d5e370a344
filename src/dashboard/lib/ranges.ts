// The time ranges that the views offer. Each ends now, and is as long as `ccr usage --since` with its id.

export interface TimeRange {
  id: string;
  title: string;
  hours: number;
  /** What one bar of a chart stands for. */
  by: 'hour' | 'day';
}

const WEEK: TimeRange = { id: '7d', title: 'Last 7 days', hours: 7 * 24, by: 'day' };

const RANGES: TimeRange[] = [
  { id: '24h', title: 'Last 24 hours', hours: 24, by: 'hour' },
  WEEK,
  { id: '30d', title: 'Last 30 days', hours: 30 * 24, by: 'day' },
  { id: '90d', title: 'Last 90 days', hours: 90 * 24, by: 'day' },
];
export const RANGE_OPTIONS = RANGES.map(({ id, title }): [string, string] => [id, title]);

export function findRange(id: string | undefined): TimeRange | undefined {
  return RANGES.find((range) => range.id === id);
}

export function getRangeOrWeek(id: string | undefined): TimeRange {
  return findRange(id) ?? WEEK;
}

export function getRangeStart({ hours }: TimeRange): number {
  return Date.now() - hours * 3_600_000;
}
