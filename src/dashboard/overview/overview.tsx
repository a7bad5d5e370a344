import type { VNode } from 'preact';
import type { RoutingResponse } from '../../server/admin/types.js';
import { useApi, useLoad } from '../lib/load.js';
import { navigate, type PageParams } from '../lib/location.js';
import { Empty } from '../parts/empty.js';
import { ErrorMessage } from '../parts/error-message.js';
import { Heading } from '../parts/heading.js';
import { Select } from '../parts/select.js';
import { Breakdown } from './breakdown.js';
import { Charts } from './charts.js';
import { Figures } from './figures.js';
import { getRange, RANGES } from './periods.js';
import { loadSummary, type UsageSummary } from './summary.js';

const REFRESH_MS = 15_000;

export function Overview({ params }: { params: PageParams }): VNode {
  const range = getRange(params.range);
  const { data, error } = useLoad(JSON.stringify(params), () => loadSummary(range, params.baseline), REFRESH_MS);
  const choices = useApi<RoutingResponse>('routing').data?.choices ?? [];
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
          options={RANGES.map(({ id, title }) => [id, title])}
          onChange={(id) => navigate('overview', { ...params, range: id })}
        />
      </Heading>
      <ErrorMessage message={error ?? data?.baselineProblem} />
      {data && <SummaryReport summary={data} />}
    </>
  );
}

function SummaryReport({ summary }: { summary: UsageSummary }): VNode {
  const { range, since, total, baseline, periods, models, routes, clients } = summary;
  if (total.requests === 0) return <Empty title={`No requests in the ${range.title.toLowerCase()}`} />;
  return (
    <>
      <Figures total={total} baseline={baseline} />
      <Charts periods={periods} by={range.by} />
      <Breakdown title="Model" report={models} since={since} />
      <Breakdown title="Route" report={routes} since={since} />
      {clients.groups.some(({ key }) => key !== null) && <Breakdown title="Client" report={clients} since={since} />}
    </>
  );
}
