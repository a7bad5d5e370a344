import type { OverviewResponse } from '../../server/admin/types.js';
import { fetchApi } from '../lib/api.js';
import { withParams } from '../lib/location.js';
import { getRangeStart, type TimeRange } from '../lib/ranges.js';
import { listPeriods, type Period, TIME_ZONE } from './periods.js';

export interface UsageSummary extends OverviewResponse {
  since: number;
  periods: Period[];
}

export async function loadSummary(
  range: TimeRange,
  baseline: string | undefined,
  signal: AbortSignal,
): Promise<UsageSummary> {
  const since = getRangeStart(range);
  const path = withParams('overview', { by: range.by, since, baseline, timeZone: TIME_ZONE });
  const overview = await fetchApi<OverviewResponse>(path, { signal });
  // The router's message points into the config file, but this baseline was chosen on the page.
  if (baseline && overview.baselineProblem)
    overview.baselineProblem = `No price is known for ${baseline}, so there is no saving to show. Choose another baseline, or give the model a price in the config.`;
  return { ...overview, since, periods: listPeriods(since, overview.overTime) };
}
