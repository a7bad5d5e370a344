import type { VNode } from 'preact';
import {
  formatCompact,
  formatCount,
  formatDay,
  formatDuration,
  formatMoney,
  formatPercent,
  formatPrice,
} from '../lib/format.js';
import type { TimeRange } from '../lib/ranges.js';
import { Card } from '../parts/card.js';
import { Chart } from '../parts/chart.js';
import type { Series } from '../parts/chart-options.js';
import type { Period } from './periods.js';

type Measure = 'costUsd' | 'savedUsd' | 'requests' | 'errors' | 'cacheHitRate' | 'meanFirstTokenMs' | 'meanDurationMs';

interface ChartsProps {
  periods: Period[];
  by: TimeRange['by'];
  showsSaving: boolean;
}

export function Charts({ periods, by, showsSaving }: ChartsProps): VNode {
  const createSeries = (label: string, measure: Measure, shape: Series['shape'], color = '--accent'): Series => ({
    label,
    color,
    shape,
    values: periods.map(({ totals }) => totals?.[measure] ?? null),
  });
  const formatTick = (index: number): string => {
    const start = periods[index]?.start;
    if (!start) return '';
    return by === 'day' ? formatDay(start) : `${start.getHours()}:00`;
  };
  const describePoint = (index: number): string => `${formatTick(index)}${index === 0 ? ' (in part)' : ''}`;
  const axis = { formatTick, describePoint };
  const spend: Series = {
    ...createSeries('Spend', 'costUsd', showsSaving ? 'leftBars' : 'bars'),
    describeMissing: (index) => (periods[index]?.totals?.unpriced ? 'unknown' : undefined),
  };
  return (
    <div class="pair">
      <Card title={showsSaving ? 'Spend and saving' : 'Spend'}>
        <Chart
          {...axis}
          formatValue={formatMoney}
          formatScale={formatPrice}
          series={showsSaving ? [spend, createSeries('Saving', 'savedUsd', 'rightBars', '--second')] : [spend]}
        />
      </Card>
      <Card title="Requests and errors">
        <Chart
          {...axis}
          isCount
          formatValue={formatCount}
          formatScale={formatCompact}
          series={[
            createSeries('Requests', 'requests', 'leftBars'),
            createSeries('Errors', 'errors', 'rightBars', '--bad'),
          ]}
        />
      </Card>
      <Card title="Prompt cache">
        <Chart
          {...axis}
          max={1}
          formatValue={formatPercent}
          series={[createSeries('Hit rate', 'cacheHitRate', 'line')]}
        />
      </Card>
      <Card title="Mean latency">
        <Chart
          {...axis}
          formatValue={formatDuration}
          series={[
            createSeries('First token', 'meanFirstTokenMs', 'line'),
            createSeries('Whole reply', 'meanDurationMs', 'line', '--second'),
          ]}
        />
      </Card>
    </div>
  );
}
