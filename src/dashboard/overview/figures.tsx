import type { VNode } from 'preact';
import type { Totals } from '../../store/history/types.js';
import { cost, count, counted, duration, money, percent, promptTokens, roughly } from '../lib/format.js';

export function Figures({ total, baseline }: { total: Totals; baseline: string | null }): VNode {
  const { requests, errors, tokens, unpriced } = total;
  const figures = [
    ['Spend', cost(total), unpriced > 0 ? `and ${counted(unpriced, 'request')} at an unknown price` : 'in US dollars'],
    ['Saving', money(total.savedUsd), baseline ? `against ${baseline}` : 'choose a baseline that has a price'],
    ['Requests', count(requests), `${roughly(promptTokens(tokens))} tokens in, ${roughly(tokens.output)} out`],
    ['Errors', count(errors), `${percent(errors / requests)} of requests`],
    ['Cache hit rate', percent(total.cacheHitRate), 'of prompt tokens'],
    ['First token', duration(total.meanFirstTokenMs), `mean; a whole reply takes ${duration(total.meanDurationMs)}`],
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
