// The columns of facts and measurements in the table of models.
import type { ComponentChildren } from 'preact';
import {
  formatCompact,
  formatCount,
  formatCountWithNoun,
  formatDuration,
  formatPercent,
  formatPrice,
  NONE,
} from '../lib/format.js';
import { toHref } from '../lib/location.js';
import type { MeasuredModel, SortName } from './rows.js';

export interface FactColumn {
  title: string;
  /** The unit, shown under the title. */
  unit?: string;
  /** The order that the first click on the title gives, which puts the best first. */
  sort?: SortName | `-${SortName}`;
  /** Set if a narrow window shows it only in the model's details. */
  isExtra?: boolean;
  cell(row: MeasuredModel): ComponentChildren;
}

export const FACT_COLUMNS: FactColumn[] = [
  { title: 'Window', unit: 'tokens', sort: '-window', cell: (row) => showFact(row, 'contextWindow') },
  { title: 'Input', unit: 'per 1M', sort: 'input', cell: (row) => showPrice(row, 'input') },
  { title: 'Output', unit: 'per 1M', sort: 'output', cell: (row) => showPrice(row, 'output') },
  { title: 'Vision', isExtra: true, cell: (row) => showFact(row, 'vision') },
  { title: 'Speed', unit: 'tokens/s', sort: '-speed', isExtra: true, cell: showSpeed },
  { title: 'Errors', sort: 'errors', isExtra: true, cell: showErrors },
  { title: 'Repairs', sort: 'repairs', isExtra: true, cell: showRepairs },
];

export function showFact(row: MeasuredModel, fact: 'contextWindow' | 'maxOutput' | 'vision'): ComponentChildren {
  const value = row[fact];
  if (value === null) return <span class="remark">unknown</span>;
  const text = typeof value === 'number' ? formatCompact(value) : value ? 'yes' : 'no';
  if (row.guessed?.includes(fact)) return withRemark(`${text}?`, 'a guess');
  return withRemark(text, fact === 'contextWindow' && row.maxInput && `input ${formatCompact(row.maxInput)}`);
}

function showPrice({ price }: MeasuredModel, rate: 'input' | 'output'): ComponentChildren {
  if (!price) return <span class="remark">unknown</span>;
  const varies = price.peakHours?.length || price.tiers?.some((tier) => tier[rate] !== price[rate]);
  return withRemark(formatPrice(price[rate]), varies && 'varies');
}

function showSpeed({ measured }: MeasuredModel): ComponentChildren {
  if (!measured?.tokensPerSecond) return NONE;
  const { tokensPerSecond, meanFirstTokenMs } = measured;
  const speed = formatCount(Number(tokensPerSecond.toFixed(tokensPerSecond < 10 ? 1 : 0)));
  return withRemark(speed, meanFirstTokenMs !== null && `first in ${formatDuration(meanFirstTokenMs)}`);
}

function showErrors({ measured, target }: MeasuredModel): ComponentChildren {
  if (!measured?.attempts) return NONE;
  const { failures, attempts } = measured;
  return withRemark(
    <span class={failures > 0 ? 'bad' : undefined}>{formatPercent(failures / attempts)}</span>,
    <a href={toHref('requests', { attempted: target })}>of {formatCountWithNoun(attempts, 'attempt')}</a>,
  );
}

function showRepairs({ measured }: MeasuredModel): ComponentChildren {
  if (!measured?.answers) return NONE;
  const { repaired, answers } = measured;
  return withRemark(formatPercent(repaired / answers), `of ${formatCountWithNoun(answers, 'answer')}`);
}

function withRemark(value: ComponentChildren, remark: ComponentChildren): ComponentChildren {
  return (
    <>
      {value}
      {remark ? <div class="remark">{remark}</div> : null}
    </>
  );
}
