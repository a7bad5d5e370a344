import type { VNode } from 'preact';
import { formatCompact, formatDuration, formatMoney, formatPercent } from '../lib/format.js';
import { Card } from '../parts/card.js';
import { Chart, type ChartSpec } from './chart.js';
import type { Period, TimeRange } from './periods.js';

const CHARTS: Record<string, ChartSpec> = {
  'Spend and saving': {
    shape: 'bars',
    format: formatMoney,
    series: [
      { label: 'Spend', color: '--accent', getValue: (totals) => totals.costUsd },
      { label: 'Saving', color: '--second', getValue: (totals) => totals.savedUsd },
    ],
  },
  'Requests and errors': {
    shape: 'bars',
    format: formatCompact,
    series: [
      { label: 'Requests', color: '--accent', getValue: (totals) => totals.requests },
      { label: 'Errors', color: '--bad', getValue: (totals) => totals.errors },
    ],
  },
  'Prompt cache': {
    shape: 'lines',
    format: formatPercent,
    max: 1,
    series: [{ label: 'Hit rate', color: '--accent', getValue: (totals) => totals.cacheHitRate }],
  },
  'Mean latency': {
    shape: 'lines',
    format: formatDuration,
    series: [
      { label: 'First token', color: '--accent', getValue: (totals) => totals.meanFirstTokenMs },
      { label: 'Whole reply', color: '--second', getValue: (totals) => totals.meanDurationMs },
    ],
  },
};

export function Charts({ periods, by }: { periods: Period[]; by: TimeRange['by'] }): VNode {
  return (
    <div class="pair">
      {Object.entries(CHARTS).map(([title, kind]) => (
        <Card key={title} title={title}>
          <Chart kind={kind} periods={periods} by={by} />
        </Card>
      ))}
    </div>
  );
}
