import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import type { Totals } from '../../store/history/types.js';
import { day, NONE } from '../lib/format.js';
import { useEvent } from '../lib/use-event.js';
import type { Period, Range } from './periods.js';

export interface ChartKind {
  shape: 'bars' | 'lines';
  format(value: number): string;
  max?: number;
  /** `color` names a CSS variable. */
  series: { label: string; color: string; of(totals: Totals): number | null }[];
}

interface Props {
  kind: ChartKind;
  periods: Period[];
  by: Range['by'];
}

const HEIGHT = 160;
const darkScheme = matchMedia('(prefers-color-scheme: dark)');

export function Chart({ kind, periods, by }: Props): VNode {
  const box = useRef<HTMLDivElement>(null);
  // A canvas does not follow the style sheet.
  const schemeChanges = useEvent(darkScheme, 'change');
  useLayoutEffect(() => {
    const element = box.current;
    if (!element) return;
    const values = kind.series.map((series) => periods.map(({ totals }) => (totals ? series.of(totals) : null)));
    const plot = new uPlot(options({ kind, periods, by }, element), [[...periods.keys()], ...values], element);
    const resizes = new ResizeObserver(() => plot.setSize({ width: element.clientWidth, height: HEIGHT }));
    resizes.observe(element);
    return () => {
      resizes.disconnect();
      plot.destroy();
    };
  }, [kind, periods, by, schemeChanges]);
  return <div ref={box} class="chart" />;
}

function options({ kind, periods, by }: Props, element: HTMLElement): uPlot.Options {
  const style = getComputedStyle(element);
  const color = (name: string): string => style.getPropertyValue(name);
  const axis = { stroke: color('--muted'), font: `11px ${style.fontFamily}`, ticks: { show: false } };
  const periodName = (index: number): string => {
    const start = periods[index]?.start;
    if (!start) return '';
    return by === 'day' ? day(start) : `${start.getHours()}:00`;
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
        values: (_, ticks) => ticks.map(periodName),
      },
      { ...axis, size: 58, grid: { stroke: color('--line'), width: 1 }, values: (_, ticks) => ticks.map(kind.format) },
    ],
    series: [
      { label: by, value: (_, index) => periodName(index) },
      ...kind.series.map(
        (series, index): uPlot.Series => ({
          label: series.label,
          stroke: color(series.color),
          value: (_, value, __, hovered) => (hovered === null ? '' : value === null ? NONE : kind.format(value)),
          ...(kind.shape === 'bars'
            ? bars(color(series.color), index)
            : { width: 2, points: { show: true, size: 5, fill: color(series.color) } }),
        }),
      ),
    ],
  };
}

/** A period's two bars stand on either side of its tick. */
function bars(fill: string, index: number): uPlot.Series {
  return {
    fill,
    width: 0,
    points: { show: false },
    paths: uPlot.paths.bars?.({ size: [0.36, 24], align: index === 0 ? -1 : 1 }),
  };
}
