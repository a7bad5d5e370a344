// A scatter plot of an evaluation, with a labelled point for each contestant.
import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { EvaluationSummary } from '../../server/admin/models/types.js';
import type { ContestantResult } from '../../store/evaluations.js';
import { formatCountWithNoun, formatPrice } from '../lib/format.js';

// All lengths are in pixels.
const HEIGHT = 280;
const [TOP, BOTTOM, LEFT, RIGHT_MARGIN] = [36, HEIGHT - 44, 32, 20];
/** Contestants with no known cost stand in a strip beside the axis, where they cannot pass for free. */
const UNKNOWN_STRIP_WIDTH = 64;
const MIN_TICK_GAP = 90;
const LINE_HEIGHT = 18;
/** Labels are in a monospace font, so their width is known without measuring it. */
const CHARACTER_WIDTH = 6.7;
const POINT_RADIUS = 5;

interface Point {
  result: ContestantResult;
  x: number;
  y: number;
}

/** `x` and `y` are the middle of its left edge. */
interface Box {
  x: number;
  y: number;
  width: number;
}

export function EvaluationPlot({ evaluation }: { evaluation: EvaluationSummary }): VNode {
  const box = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const resizes = new ResizeObserver(([entry]) => setWidth(entry?.contentRect.width ?? 0));
    if (box.current) resizes.observe(box.current);
    return () => resizes.disconnect();
  }, []);
  return (
    <div ref={box} class="plot" style={{ height: HEIGHT }}>
      {width > 0 && <Plot evaluation={evaluation} width={width} />}
    </div>
  );
}

function Plot({ evaluation, width }: { evaluation: EvaluationSummary; width: number }): VNode {
  // A contestant with no checked run is only in the table, since a point at zero would say that it failed every task.
  const results = evaluation.results.filter(({ solved, failed }) => solved + failed > 0);
  const hasUnknown = results.some(({ costUsd }) => costUsd === null);
  const right = width - RIGHT_MARGIN - (hasUnknown ? UNKNOWN_STRIP_WIDTH : 0);
  const stripLeft = width - UNKNOWN_STRIP_WIDTH + 4;
  const unknownX = (stripLeft + width) / 2;
  const highestCost = Math.max(0, ...results.map(({ costUsd }) => costUsd ?? 0)) || 1;
  const costStep = chooseStep(highestCost, Math.max(2, (right - LEFT) / MIN_TICK_GAP));
  const costTicks = listTicks(costStep, Math.ceil(highestCost / costStep));
  const runs = Math.max(1, evaluation.tasks.length * evaluation.repeat);
  const solvedStep = Math.max(1, chooseStep(runs, 6));
  const toX = (cost: number): number => LEFT + (cost / (costTicks.at(-1) ?? 1)) * (right - LEFT);
  const toY = (solved: number): number => BOTTOM - (solved / runs) * (BOTTOM - TOP);
  const points = results.map((result) => ({
    result,
    x: result.costUsd === null ? unknownX : toX(result.costUsd),
    y: toY(result.solved),
  }));

  return (
    <svg width={width} height={HEIGHT} role="img" aria-label="Cost against tasks solved. The table has the figures.">
      <text y={12}>Solved, of {runs}</text>
      <text x={(LEFT + right) / 2} y={HEIGHT - 4} text-anchor="middle">
        Cost of all runs
      </text>
      {hasUnknown && (
        <>
          <rect x={stripLeft} y={TOP - 10} width={width - stripLeft} height={BOTTOM - TOP + 10} rx={6} />
          <text x={unknownX} y={BOTTOM + 20} text-anchor="middle">
            unknown
          </text>
        </>
      )}
      {listTicks(solvedStep, Math.floor(runs / solvedStep)).map((solved) => (
        <g key={solved}>
          <line x1={LEFT} x2={right} y1={toY(solved)} y2={toY(solved)} />
          <text x={LEFT - 10} y={toY(solved) + 4} text-anchor="end">
            {solved}
          </text>
        </g>
      ))}
      {costTicks.map((cost) => (
        <text key={cost} x={toX(cost)} y={BOTTOM + 20} text-anchor="middle">
          {formatPrice(cost)}
        </text>
      ))}
      {placeLabels(points, width).map(({ result, x, y, text, label }) => (
        <g key={result.contestant} class={result.unpriced > 0 ? 'point unpriced' : 'point'}>
          <title>{result.contestant}</title>
          <line x1={x} x2={x} y1={y} y2={label.y - Math.sign(label.y - y) * (LINE_HEIGHT / 2 - 2)} />
          <circle cx={x} cy={y} r={POINT_RADIUS} />
          <text x={label.x} y={label.y + 4}>
            {text}
          </text>
        </g>
      ))}
    </svg>
  );
}

/** Returns the least of 1, 2 or 5 times a power of ten that covers `range` in at most `maxSteps` steps. */
function chooseStep(range: number, maxSteps: number): number {
  const power = 10 ** Math.floor(Math.log10(range / maxSteps));
  return power * ([1, 2, 5].find((factor) => factor * power * maxSteps >= range) ?? 10);
}

function listTicks(step: number, steps: number): number[] {
  return Array.from({ length: steps + 1 }, (_, index) => index * step);
}

/** Puts each label on the nearest line above or below its point where it covers no point and no other label. */
function placeLabels(points: Point[], plotWidth: number): (Point & { text: string; label: Box })[] {
  const taken = points.map(({ x, y }): Box => ({ x: x - POINT_RADIUS, y, width: 2 * POINT_RADIUS }));
  const isFree = ({ x, y, width }: Box): boolean =>
    taken.every(
      (other) => Math.abs(other.y - y) >= LINE_HEIGHT - 3 || other.x > x + width + 8 || x > other.x + other.width + 8,
    );
  return points.map((point) => {
    const text = describePoint(point.result, Math.floor((plotWidth - LEFT) / CHARACTER_WIDTH));
    const width = text.length * CHARACTER_WIDTH;
    const x = Math.max(LEFT, Math.min(point.x - width / 2, plotWidth - width));
    const offsets = listTicks(LINE_HEIGHT, Math.ceil(HEIGHT / LINE_HEIGHT)).flatMap((offset) => [-offset, offset]);
    const choices = offsets.map((offset) => ({ x, width, y: point.y + offset }));
    const label = choices.filter(({ y }) => y >= TOP - LINE_HEIGHT && y < BOTTOM).find(isFree) ?? {
      x,
      width,
      y: point.y - LINE_HEIGHT,
    };
    taken.push(label);
    return { ...point, text, label };
  });
}

/** A long name loses its start, since models differ most at the end. */
function describePoint({ contestant, errors, costUsd, unpriced }: ContestantResult, maxLength: number): string {
  const caveats = [
    errors > 0 && formatCountWithNoun(errors, 'error'),
    costUsd !== null && unpriced > 0 && 'partly unpriced',
  ];
  const said = caveats.filter(Boolean).join(', ');
  const text = said ? `${contestant} (${said})` : contestant;
  return text.length > maxLength ? `…${text.slice(1 - maxLength)}` : text;
}
