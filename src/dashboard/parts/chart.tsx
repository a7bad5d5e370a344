import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import { useEvent } from '../lib/use-event.js';
import { type ChartSpec, createPlotOptions } from './chart-options.js';

const darkScheme = matchMedia('(prefers-color-scheme: dark)');

export function Chart(spec: ChartSpec): VNode {
  const box = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot>(null);
  const latest = useRef(spec);
  latest.current = spec;
  // CSS does not restyle a canvas, so the chart is made anew when the colour scheme changes.
  const schemeChanges = useEvent(darkScheme, 'change');

  useLayoutEffect(() => {
    const element = box.current;
    if (!element) return;
    const created = new uPlot(
      createPlotOptions(() => latest.current, element),
      toData(spec),
      element,
    );
    plot.current = created;
    created.over.addEventListener('click', () => {
      if (typeof created.cursor.idx === 'number') latest.current.onPick?.(created.cursor.idx);
    });
    const resizes = new ResizeObserver(() => created.setSize({ width: element.clientWidth, height: created.height }));
    resizes.observe(element);
    return () => {
      resizes.disconnect();
      created.destroy();
    };
  }, [spec.series.map(({ label }) => label).join(), schemeChanges]);

  // New figures go into the existing chart, which keeps what the pointer is on.
  useLayoutEffect(() => plot.current?.setData(toData(spec)), [spec.series]);
  return <div ref={box} class={spec.onPick ? 'chart picks' : 'chart'} />;
}

/** The x axis counts the points, so a period or a request takes the same room as any other. */
function toData({ series }: ChartSpec): uPlot.AlignedData {
  return [[...(series[0]?.values ?? []).keys()], ...series.map(({ values }) => values)];
}
