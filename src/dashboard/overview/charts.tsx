import type { VNode } from 'preact';
import { duration, money, percent, roughly } from '../lib/format.js';
import { Card } from '../parts/card.js';
import { Chart, type ChartKind } from './chart.js';
import type { Period, Range } from './periods.js';

const CHARTS: Record<string, ChartKind> = {
  'Spend and saving': {
    shape: 'bars',
    format: money,
    series: [
      { label: 'Spend', color: '--accent', of: (totals) => totals.costUsd },
      { label: 'Saving', color: '--second', of: (totals) => totals.savedUsd },
    ],
  },
  'Requests and errors': {
    shape: 'bars',
    format: roughly,
    series: [
      { label: 'Requests', color: '--accent', of: (totals) => totals.requests },
      { label: 'Errors', color: '--bad', of: (totals) => totals.errors },
    ],
  },
  'Prompt cache': {
    shape: 'lines',
    format: percent,
    max: 1,
    series: [{ label: 'Hit rate', color: '--accent', of: (totals) => totals.cacheHitRate }],
  },
  'Mean latency': {
    shape: 'lines',
    format: duration,
    series: [
      { label: 'First token', color: '--accent', of: (totals) => totals.meanFirstTokenMs },
      { label: 'Whole reply', color: '--second', of: (totals) => totals.meanDurationMs },
    ],
  },
};

export function Charts({ periods, by }: { periods: Period[]; by: Range['by'] }): VNode {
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
