// The hours or days of a range, in the browser's time zone. The router is asked to group its report by the same zone.
import type { UsageReport, UsageTotals } from '../../store/history/types.js';

export const TIME_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;
/** No hour is skipped in steps of this length, not even in a zone whose clocks change by half an hour. */
const STEP_MS = 30 * 60_000;

export interface Period {
  start: Date;
  /** Absent when there was no request. */
  totals: UsageTotals | undefined;
}

/** Returns every period from `since` until now, and any later one that the report has, as when clocks disagree. */
export function listPeriods(since: number, { by, groups }: UsageReport): Period[] {
  const keyLength = (by === 'day' ? 'YYYY-MM-DD' : 'YYYY-MM-DDTHH').length;
  const toKey = (time: number): string =>
    new Date(time - new Date(time).getTimezoneOffset() * 60_000).toISOString().slice(0, keyLength);
  const totals = new Map(groups.map((group) => [group.key ?? '', group]));
  const keys = new Set([...totals.keys(), toKey(Date.now())]);
  for (let time = since; time < Date.now(); time += STEP_MS) keys.add(toKey(time));
  return [...keys].sort().map((key) => ({
    start: new Date(by === 'day' ? `${key}T00:00` : `${key}:00`),
    totals: totals.get(key),
  }));
}
