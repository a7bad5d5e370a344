import type { UsageResponse } from '../../server/admin/types.js';
import type { AttemptReport, UsageGrouping, UsageReport, UsageTotals } from '../../store/history/types.js';
import { ApiError, fetchApi } from '../lib/api.js';
import { withParams } from '../lib/location.js';
import { getRangeStart, type TimeRange } from '../lib/ranges.js';
import { listPeriods, type Period, TIME_ZONE } from './periods.js';

export interface UsageSummary {
  since: number;
  /** Without a baseline, no saving is shown. */
  baseline: string | null;
  baselineProblem: string | undefined;
  total: UsageTotals;
  periods: Period[];
  models: UsageReport;
  routes: UsageReport;
  clients: UsageReport;
  attempts: AttemptReport;
}

export async function loadSummary(
  range: TimeRange,
  baseline: string | undefined,
  signal: AbortSignal,
): Promise<UsageSummary> {
  const since = getRangeStart(range);
  const fetchUsage = (by: UsageGrouping): Promise<UsageResponse> =>
    fetchApi(withParams('usage', { by, since, baseline, timeZone: TIME_ZONE }), { signal });
  try {
    const [overTime, models, routes, clients, attempts] = await Promise.all([
      fetchUsage(range.by),
      fetchUsage('model'),
      fetchUsage('route'),
      fetchUsage('client'),
      fetchApi<AttemptReport>(withParams('attempts', { since }), { signal }),
    ]);
    const { baselineProblem, total } = overTime;
    const periods = listPeriods(since, overTime);
    return { since, baseline: overTime.baseline, baselineProblem, total, periods, models, routes, clients, attempts };
  } catch (error) {
    // The router refuses a baseline that has no price. The other figures do not depend on it.
    if (!baseline || !(error instanceof ApiError) || error.status !== 400) throw error;
    const baselineProblem = `No price is known for ${baseline}, so there is no saving to show. Choose another baseline, or give the model a price in the config.`;
    return { ...(await loadSummary(range, undefined, signal)), baseline: null, baselineProblem };
  }
}
