import type { UsageResponse } from '../../server/admin/types.js';
import type { UsageGrouping, UsageReport, UsageTotals } from '../../store/history/types.js';
import { fetchApi } from '../lib/api.js';
import { withParams } from '../lib/location.js';
import { listPeriodStarts, type Period, type TimeRange, toPeriods } from './periods.js';

export interface UsageSummary {
  range: TimeRange;
  since: number | undefined;
  baseline: string | null;
  baselineProblem: string | undefined;
  total: UsageTotals;
  periods: Period[];
  models: UsageReport;
  routes: UsageReport;
  clients: UsageReport;
}

export async function loadSummary(range: TimeRange, baseline: string | undefined): Promise<UsageSummary> {
  const starts = listPeriodStarts(range);
  const since = starts[0]?.getTime();
  const fetchUsage = (by: UsageGrouping): Promise<UsageResponse> =>
    fetchApi(withParams('usage', { by, since, baseline }));
  const [overTime, models, routes, clients] = await Promise.all([
    fetchUsage(range.by),
    fetchUsage('model'),
    fetchUsage('route'),
    fetchUsage('client'),
  ]);
  const periods = toPeriods(starts, overTime);
  const { baselineProblem, total } = overTime;
  return { range, since, baseline: overTime.baseline, baselineProblem, total, periods, models, routes, clients };
}
