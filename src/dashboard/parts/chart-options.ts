// Turns the description of a chart into uPlot's options.
import uPlot from 'uplot';
import { NONE } from '../lib/format.js';

export interface Series {
  label: string;
  /** The name of a CSS variable. */
  color: string;
  /** A `line` has a gap at each `null`, and a `joinedLine` runs across them. */
  shape: 'bars' | 'leftBars' | 'rightBars' | 'line' | 'joinedLine' | 'points';
  values: (number | null)[];
  /** Shown for a `null`. */
  describeMissing?(index: number): string | undefined;
}

export interface ChartSpec {
  series: Series[];
  formatValue(value: number): string;
  /** For the y axis, if its labels need other digits than the values. */
  formatScale?(value: number): string;
  formatTick(index: number): string;
  /** Names the point that the pointer is on. */
  describePoint(index: number): string;
  max?: number;
  isCount?: boolean;
  /** Gives each series a labelled row in place of a y axis. Its values are the row's number, from the top. */
  asRows?: boolean;
  /** Charts with the same group share their pointer, and line up. */
  group?: string;
  onPick?(index: number): void;
}

const HEIGHT = 160;
const ROW_HEIGHT = 22;
const X_AXIS_HEIGHT = 28;
const WHOLE_STEPS = [0, 1, 2, 3, 4, 5, 6, 7].flatMap((power) => [1, 2, 5].map((step) => step * 10 ** power));
const BAR_ALIGNMENTS = { leftBars: -1, bars: 0, rightBars: 1 } as const;

/** The options outlive the figures, so their callbacks call `getSpec` for the latest. */
export function createPlotOptions(getSpec: () => ChartSpec, element: HTMLElement): uPlot.Options {
  const { series, max, isCount, asRows, group, formatValue, formatScale = formatValue } = getSpec();
  const style = getComputedStyle(element);
  const getColor = (name: string): string => style.getPropertyValue(name);
  const axis = { stroke: getColor('--muted'), font: `11px ${style.fontFamily}`, ticks: { show: false } };
  const yAxis: uPlot.Axis = asRows
    ? { splits: [...series.keys()], values: series.map(({ label }) => label) }
    : { values: (_, ticks) => ticks.map(formatScale), ...(isCount && { incrs: WHOLE_STEPS }) };
  const yScale: uPlot.Scale = asRows
    ? { dir: -1, range: [-0.5, series.length - 0.5] }
    : { range: (_, least, most) => [Math.min(0, least * 1.1), max ?? (most > 0 ? most * 1.1 : 1)] };
  const describeValue = (seriesIndex: number, index: number): string => {
    const { values, describeMissing } = getSpec().series[seriesIndex] ?? {};
    const value = values?.[index] ?? null;
    return value === null ? (describeMissing?.(index) ?? NONE) : formatValue(value);
  };
  return {
    width: element.clientWidth,
    height: asRows ? series.length * ROW_HEIGHT + X_AXIS_HEIGHT + 16 : HEIGHT,
    padding: [12, 16, 0, 0],
    legend: { show: !asRows },
    cursor: { y: false, drag: { x: false }, points: { show: false }, ...(group && { sync: { key: group } }) },
    scales: { x: { time: false, range: ({ data }) => [-0.5, data[0].length - 0.5] }, y: yScale },
    axes: [
      {
        ...axis,
        size: X_AXIS_HEIGHT,
        space: 56,
        incrs: [1, 2, 3, 4, 7, ...WHOLE_STEPS.filter((step) => step >= 10)],
        grid: { show: false },
        values: (_, ticks) => ticks.map((tick) => getSpec().formatTick(tick)),
      },
      { ...axis, ...yAxis, size: group ? 88 : 62, grid: { stroke: getColor('--line'), width: 1 } },
    ],
    series: [
      { label: ' ', value: (_, __, ___, index) => (index === null ? '' : getSpec().describePoint(index)) },
      ...series.map(
        ({ label, color, shape }, seriesIndex): uPlot.Series => ({
          label,
          stroke: getColor(color),
          value: (_, __, ___, index) => (index === null ? '' : describeValue(seriesIndex, index)),
          ...createShape(shape, getColor(color), asRows ? 8 : 5),
        }),
      ),
    ],
  };
}

function createShape(shape: Series['shape'], fill: string, pointSize: number): uPlot.Series {
  const points = { show: true, size: pointSize, fill };
  if (shape === 'points') return { points, paths: () => null };
  if (shape === 'line') return { points, width: 2 };
  if (shape === 'joinedLine') return { points: { ...points, size: 3 }, width: 2, spanGaps: true };
  const paths = uPlot.paths.bars?.({ size: [shape === 'bars' ? 0.7 : 0.36, 24, 1], align: BAR_ALIGNMENTS[shape] });
  return { fill, width: 0, points: { show: false }, paths };
}
