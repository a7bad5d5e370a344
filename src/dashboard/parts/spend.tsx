import type { VNode } from 'preact';
import type { UsageTotals } from '../../store/history/types.js';
import { formatCost, formatCount, formatCountWithNoun } from '../lib/format.js';

type SpendTotals = Pick<UsageTotals, 'costUsd' | 'unpriced' | 'tokens'>;

/** A sum of costs in a table. It says so if some are unknown, since it would otherwise pass for the whole. */
export function Spend({ totals }: { totals: SpendTotals }): VNode {
  const isPartial = totals.costUsd !== null && totals.unpriced > 0;
  return (
    <>
      {formatCost(totals)}
      {isPartial && <div class="remark">+ {formatCount(totals.unpriced)} unknown</div>}
    </>
  );
}

/** The remark under a sum of costs on a card. */
export function describeSpend({ costUsd, unpriced }: SpendTotals): string {
  if (unpriced === 0) return 'in US dollars';
  return `${costUsd === null ? '' : 'and '}${formatCountWithNoun(unpriced, 'request')} at an unknown price`;
}
