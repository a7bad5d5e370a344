import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import type { UsageTotals } from '../../store/history/types.js';
import { formatDay, NONE } from '../lib/format.js';
import { useEvent } from '../lib/use-event.js';
import type { Period, TimeRange } from './periods.js';

export interface ChartSpec {
  shape: 'bars' | 'lines';
  format(value: number): string;
  max?: number;
  /** `color` names a CSS variable. */
  series: { label: string; color: string; getValue(totals: UsageTotals): number | null }[];
}

interface ChartProps {
  kind: ChartSpec;
  periods: Period[];
  by: TimeRange['by'];
}

const HEIGHT = 160;
const darkScheme = matchMedia('(prefers-color-scheme: dark)');

export function Chart({ kind, periods, by }: ChartProps): VNode {
  const box = useRef<HTMLDivElement>(null);
  // CSS does not restyle a canvas, so the chart is redrawn when the colour scheme changes.
  const schemeChanges = useEvent(darkScheme, 'change');
  useLayoutEffect(() => {
    const element = box.current;
    if (!element) return;
    const values = kind.series.map((series) => periods.map(({ totals }) => (totals ? series.getValue(totals) : null)));
    const plot = new uPlot(
      createPlotOptions({ kind, periods, by }, element),
      [[...periods.keys()], ...values],
      element,
    );
    const resizes = new ResizeObserver(() => plot.setSize({ width: element.clientWidth, height: HEIGHT }));
    resizes.observe(element);
    return () => {
      resizes.disconnect();
      plot.destroy();
    };
  }, [kind, periods, by, schemeChanges]);
  return <div ref={box} class="chart" />;
}

function createPlotOptions({ kind, periods, by }: ChartProps, element: HTMLElement): uPlot.Options {
  const style = getComputedStyle(element);
  const getColor = (name: string): string => style.getPropertyValue(name);
  const axis = { stroke: getColor('--muted'), font: `11px ${style.fontFamily}`, ticks: { show: false } };
  const formatPeriod = (index: number): string => {
    const start = periods[index]?.start;
    if (!start) return '';
    return by === 'day' ? formatDay(start) : `${start.getHours()}:00`;
  };
  return {
    width: element.clientWidth,
    height: HEIGHT,
    cursor: { y: false, drag: { x: false }, points: { show: false } },
    scales: {
      x: { time: false, range: [-0.5, periods.length - 0.5] },
      y: { range: (_, min, max) => [Math.min(0, min * 1.1), kind.max ?? (max > 0 ? max * 1.1 : 1)] },
    },
    axes: [
      {
        ...axis,
        size: 28,
        space: 56,
        incrs: [1, 2, 3, 4, 7, 14, 30],
        grid: { show: false },
        values: (_, ticks) => ticks.map(formatPeriod),
      },
      {
        ...axis,
        size: 58,
        grid: { stroke: getColor('--line'), width: 1 },
        values: (_, ticks) => ticks.map(kind.format),
      },
    ],
    series: [
      { label: by, value: (_, index) => formatPeriod(index) },
      ...kind.series.map(
        (series, index): uPlot.Series => ({
          label: series.label,
          stroke: getColor(series.color),
          value: (_, value, __, hovered) => (hovered === null ? '' : value === null ? NONE : kind.format(value)),
          ...(kind.shape === 'bars'
            ? createBarSeries(getColor(series.color), index)
            : { width: 2, points: { show: true, size: 5, fill: getColor(series.color) } }),
        }),
      ),
    ],
  };
}

/** Draws the first series to the left of each period's tick, and the second to the right. */
function createBarSeries(fill: string, index: number): uPlot.Series {
  return {
    fill,
    width: 0,
    points: { show: false },
    paths: uPlot.paths.bars?.({ size: [0.36, 24], align: index === 0 ? -1 : 1 }),
  };
}
