import type { VNode } from 'preact';
import type { BaselinesResponse } from '../../server/admin/types.js';
import { useApi, useLoad } from '../lib/load.js';
import { navigate, type PageParams, withParams } from '../lib/location.js';
import { getRangeOrWeek, RANGE_OPTIONS, type TimeRange } from '../lib/ranges.js';
import { Empty } from '../parts/empty.js';
import { ErrorMessage } from '../parts/error-message.js';
import { Heading } from '../parts/heading.js';
import { LoadProblem } from '../parts/load-problem.js';
import { Select } from '../parts/select.js';
import { Breakdown } from './breakdown.js';
import { Charts } from './charts.js';
import { FailedAttempts } from './failed-attempts.js';
import { loadSummary, type UsageSummary } from './summary.js';
import { Totals } from './totals.js';

const REFRESH_MS = 15_000;

export function Overview({ params }: { params: PageParams }): VNode {
  const range = getRangeOrWeek(params.range);
  const key = withParams('overview', { range: range.id, baseline: params.baseline });
  const state = useLoad(key, (signal) => loadSummary(range, params.baseline, signal), REFRESH_MS);
  const choices = useApi<BaselinesResponse>('baselines').data?.targets ?? [];
  return (
    <>
      <Heading title="Overview">
        <Select
          label="Baseline"
          value={params.baseline ?? ''}
          options={[['', 'Default'], ...choices.map((target): [string, string] => [target, target])]}
          onChange={(baseline) => navigate('overview', { ...params, baseline })}
        />
        <Select
          label="Range"
          value={range.id}
          options={RANGE_OPTIONS}
          onChange={(id) => navigate('overview', { ...params, range: id })}
        />
      </Heading>
      <LoadProblem state={state} />
      <ErrorMessage message={state.data?.baselineProblem} />
      {state.data && <SummaryReport range={range} summary={state.data} />}
    </>
  );
}

function SummaryReport({ range, summary }: { range: TimeRange; summary: UsageSummary }): VNode {
  const { since, overTime, periods, models, routes, clients, attempts } = summary;
  if (overTime.total.requests === 0) return <Empty title={`No requests in the ${range.title.toLowerCase()}`} />;
  const shared = { since, showsSaving: summary.baseline !== null };
  return (
    <>
      <Totals summary={summary} />
      <Charts periods={periods} by={range.by} showsSaving={shared.showsSaving} />
      <Breakdown title="Model" report={models} {...shared} />
      <FailedAttempts report={attempts} since={since} />
      <Breakdown title="Route" report={routes} {...shared} />
      {clients.groups.some(({ key }) => key !== null) && <Breakdown title="Client" report={clients} {...shared} />}
    </>
  );
}
