import type { VNode } from 'preact';
import { formatCompact, formatCost, formatMoney, formatPrice, formatTime } from '../lib/format.js';
import { KIND_NAMES } from '../lib/kinds.js';
import { Card } from '../parts/card.js';
import { Chart } from '../parts/chart.js';
import type { ChartSpec, Series } from '../parts/chart-options.js';
import { isFromSubagent, isInMainConversation, type NumberedRequest } from './requests.js';

const MARKS: [label: string, color: string, applies: (request: NumberedRequest) => boolean][] = [
  ['Subagents', '--second', isFromSubagent],
  ['Compactions', '--muted', ({ kind }) => kind === 'compaction'],
  ['Hand-over', '--accent', ({ handOver }) => handOver],
  ['Fallbacks', '--warn', ({ fallback }) => fallback],
  ['Errors', '--bad', ({ failureMessage }) => failureMessage !== undefined],
  ['Cache misses', '--miss', ({ cacheMiss }) => cacheMiss !== undefined],
];

export function SessionCharts({ requests }: { requests: NumberedRequest[] }): VNode {
  const shared: Omit<ChartSpec, 'series' | 'formatValue'> = {
    group: 'session',
    formatTick: (index) => (requests[index] ? `#${requests[index].number}` : ''),
    describePoint: (index) => (requests[index] ? describeRequest(requests[index]) : ''),
    onPick: (index) => location.assign(requests[index]?.href ?? location.hash),
  };
  const marks = MARKS.filter(([, , applies]) => requests.some(applies)).map(
    ([label, color, applies], row): Series => ({
      label,
      color,
      shape: 'points',
      values: requests.map((request) => (applies(request) ? row : null)),
    }),
  );
  return (
    <Card title="Request by request">
      <section aria-label="Context size">
        <h3 class="remark">Context size, in tokens</h3>
        <Chart {...shared} isCount formatValue={formatCompact} series={listContextSeries(requests)} />
      </section>
      {marks.length > 0 && (
        <section aria-label={`Marks: ${marks.map(({ label }) => label).join(', ')}`}>
          <Chart {...shared} asRows formatValue={String} series={marks} />
        </section>
      )}
      <section aria-label="Cost of each request">
        <h3 class="remark">Cost of each request</h3>
        {requests.some(({ costUsd }) => costUsd !== null) ? (
          <Chart {...shared} formatValue={formatMoney} formatScale={formatPrice} series={listCostSeries(requests)} />
        ) : (
          <p class="plain">No cost is known, as no request was answered by a model that has a price.</p>
        )}
      </section>
    </Card>
  );
}

function describeRequest({ number, time, kind, subagentType, target }: NumberedRequest): string {
  return [`#${number}`, formatTime(time), subagentType ?? KIND_NAMES[kind] ?? kind, target].filter(Boolean).join(' · ');
}

function listContextSeries(requests: NumberedRequest[]): Series[] {
  const listSizes = (applies: (request: NumberedRequest) => boolean): (number | null)[] =>
    requests.map((request) => (applies(request) ? request.contextTokens : null));
  const series: Series[] = [
    { label: 'Main conversation', color: '--accent', shape: 'joinedLine', values: listSizes(isInMainConversation) },
  ];
  if (requests.some(isFromSubagent))
    series.push({ label: 'Subagents', color: '--second', shape: 'points', values: listSizes(isFromSubagent) });
  return series;
}

/** The second series is drawn over the first, so it shows as a part of each bar. */
function listCostSeries(requests: NumberedRequest[]): Series[] {
  const series: Series[] = [
    {
      label: 'Cost',
      color: '--accent',
      shape: 'bars',
      values: requests.map(({ costUsd }) => costUsd),
      describeMissing: (index) => requests[index] && formatCost(requests[index]),
    },
  ];
  const extras = requests.map(({ cacheMiss }) => cacheMiss?.extraUsd ?? null);
  if (extras.some(Boolean))
    series.push({ label: 'Of which a cache miss', color: '--miss', shape: 'bars', values: extras });
  return series;
}
