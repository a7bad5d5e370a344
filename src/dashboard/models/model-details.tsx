import type { ComponentChildren, VNode } from 'preact';
import type { Price, Rates } from '../../config/model-facts.js';
import { formatCompact, formatPrice } from '../lib/format.js';
import { toHref } from '../lib/location.js';
import { FACT_COLUMNS, showFact } from './columns.js';
import { RolePicker } from './model-table.js';
import type { MeasuredModel } from './rows.js';

const RATE_NAMES: [keyof Rates, string][] = [
  ['input', 'input'],
  ['output', 'output'],
  ['cacheRead', 'cache read'],
  ['cacheWrite', 'cache write'],
  ['cacheWrite1h', 'one-hour cache write'],
];

/** What a model's row has no room for. `children` is its test. */
export function ModelDetails({
  row,
  roles,
  children,
}: {
  row: MeasuredModel;
  roles: string[];
  children: ComponentChildren;
}): VNode {
  return (
    <section class="pair" aria-label={row.target}>
      <dl class="model-facts">
        {FACT_COLUMNS.filter(({ isExtra }) => isExtra).map(({ title, unit, cell }) => (
          <div key={title} class="if-narrow">
            <dt>{unit ? `${title}, ${unit}` : title}</dt>
            <dd>{cell(row)}</dd>
          </div>
        ))}
        <div class="wide">
          <dt>Price per million tokens</dt>
          {(row.price ? describePrice(row.price) : ['unknown']).map((line) => (
            <dd key={line}>{line}</dd>
          ))}
        </div>
        <div class="wide">
          <dt>Longest reply, in tokens</dt>
          <dd>{showFact(row, 'maxOutput')}</dd>
        </div>
        <div class="wide">
          <dt>Corrections learned from its refusals</dt>
          {(row.learned.length > 0 ? row.learned : ['none']).map((note) => (
            <dd key={note}>{note}</dd>
          ))}
        </div>
        <div class="wide controls">
          <a href={toHref('requests', { attempted: row.target })}>Requests that tried it</a>
          <span class="if-narrow">
            <RolePicker target={row.target} roles={roles} />
          </span>
        </div>
      </dl>
      {children}
    </section>
  );
}

function describePrice(price: Price): string[] {
  return [
    describeRates(price),
    ...(price.tiers ?? []).map((tier) => `Above ${formatCompact(tier.above)} tokens of prompt: ${describeRates(tier)}`),
    ...(price.peakHours ?? []).map(
      ({ from, to, multiplier, weekdaysOnly }) =>
        `From ${from} to ${to} UTC${weekdaysOnly ? ' on weekdays' : ''}: ${multiplier} times as much`,
    ),
  ];
}

function describeRates(rates: Rates): string {
  return RATE_NAMES.flatMap(([rate, name]) => {
    const dollars = rates[rate];
    return dollars === undefined ? [] : `${formatPrice(dollars)} ${name}`;
  }).join(', ');
}
