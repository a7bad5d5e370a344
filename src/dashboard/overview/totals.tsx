import type { VNode } from 'preact';
import {
  countPromptTokens,
  formatCompact,
  formatCost,
  formatCount,
  formatCountWithNoun,
  formatDuration,
  formatMoney,
  formatPercent,
  NONE,
} from '../lib/format.js';
import { toHref } from '../lib/location.js';
import { useSetup } from '../lib/setup.js';
import { type Figure, Figures } from '../parts/figures.js';
import { describeSpend } from '../parts/spend.js';
import type { UsageSummary } from './summary.js';

export function Totals({ summary: { overTime, baseline, attempts, since } }: { summary: UsageSummary }): VNode {
  const { total } = overTime;
  const { requests, errors, tokens } = total;
  const lacksConfig = useSetup()?.hasConfig === false;
  const fallbacks = attempts.fallbacks > 0 && (
    <>
      , and{' '}
      <a href={toHref('requests', { fallbacksOnly: 'true', since })}>
        {formatCountWithNoun(attempts.fallbacks, 'fallback')}
      </a>
    </>
  );
  const share = `${formatPercent(errors / requests)} of requests`;
  const errorShare = errors > 0 ? <a href={toHref('requests', { errorsOnly: 'true', since })}>{share}</a> : share;
  const figures: Figure[] = [
    ['Spend', formatCost(total), describeSpend(total)],
    baseline
      ? ['Saving', formatMoney(total.savedUsd), `against ${baseline}`]
      : ['Saving', NONE, lacksConfig ? 'the baseline needs the config' : 'choose a baseline that has a price'],
    [
      'Requests',
      formatCount(requests),
      `${formatCompact(countPromptTokens(tokens))} tokens in, ${formatCompact(tokens.output)} out`,
    ],
    ['Errors', formatCount(errors), [errorShare, fallbacks]],
    ['Cache hit rate', formatPercent(total.cacheHitRate), 'of prompt tokens'],
    [
      'First token',
      formatDuration(total.meanFirstTokenMs),
      `mean; a whole reply takes ${formatDuration(total.meanDurationMs)}`,
    ],
  ];
  return <Figures figures={figures} />;
}
