import type { UsageAnswer } from '../../server/admin/types.js';
import type { Grouping, Totals, UsageReport } from '../../store/history/types.js';
import { api } from '../lib/api.js';
import { withParams } from '../lib/place.js';
import { type Period, periodStarts, periodsOf, type Range } from './periods.js';

export interface Summary {
  range: Range;
  since: number | undefined;
  baseline: string | null;
  baselineProblem: string | undefined;
  total: Totals;
  periods: Period[];
  models: UsageReport;
  routes: UsageReport;
  clients: UsageReport;
}

export async function loadSummary(range: Range, baseline: string | undefined): Promise<Summary> {
  const starts = periodStarts(range);
  const since = starts[0]?.getTime();
  const usage = (by: Grouping): Promise<UsageAnswer> => api(withParams('usage', { by, since, baseline }));
  const [overTime, models, routes, clients] = await Promise.all([
    usage(range.by),
    usage('model'),
    usage('route'),
    usage('client'),
  ]);
  const periods = periodsOf(starts, overTime);
  const { baselineProblem, total } = overTime;
  return { range, since, baseline: overTime.baseline, baselineProblem, total, periods, models, routes, clients };
}
