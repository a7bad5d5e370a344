import type { VNode } from 'preact';
import type { UsageTotals } from '../../store/history/types.js';
import {
  countPromptTokens,
  formatCompact,
  formatCost,
  formatCount,
  formatCountWithNoun,
  formatDuration,
  formatMoney,
  formatPercent,
} from '../lib/format.js';

export function Figures({ total, baseline }: { total: UsageTotals; baseline: string | null }): VNode {
  const { requests, errors, tokens, unpriced } = total;
  const figures = [
    [
      'Spend',
      formatCost(total),
      unpriced > 0 ? `and ${formatCountWithNoun(unpriced, 'request')} at an unknown price` : 'in US dollars',
    ],
    ['Saving', formatMoney(total.savedUsd), baseline ? `against ${baseline}` : 'choose a baseline that has a price'],
    [
      'Requests',
      formatCount(requests),
      `${formatCompact(countPromptTokens(tokens))} tokens in, ${formatCompact(tokens.output)} out`,
    ],
    ['Errors', formatCount(errors), `${formatPercent(errors / requests)} of requests`],
    ['Cache hit rate', formatPercent(total.cacheHitRate), 'of prompt tokens'],
    [
      'First token',
      formatDuration(total.meanFirstTokenMs),
      `mean; a whole reply takes ${formatDuration(total.meanDurationMs)}`,
    ],
  ];
  return (
    <dl class="figures">
      {figures.map(([name, value, remark]) => (
        <div key={name} class="card">
          <dt>{name}</dt>
          <dd class="figure">{value}</dd>
          <dd class="remark">{remark}</dd>
        </div>
      ))}
    </dl>
  );
}
