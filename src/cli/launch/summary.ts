import { countPromptTokens } from '../../messages/events.js';
import type { RequestRow } from '../../store/history/types.js';
import { formatCompact, formatPercent, formatSpend, pluralize, type Spend, toPrintable } from '../common/format.js';
import { addSpend } from '../common/spend.js';

const MAX_LISTED_MODELS = 4;

/** Adds up the requests of one launch, for the summary that is printed on exit. */
export class LaunchSummary {
  readonly #answersByTarget = new Map<string, number>();
  readonly #counts = { requests: 0, failed: 0, fallbacks: 0, prompt: 0, cached: 0, output: 0 };
  #spend: Spend = { costUsd: null, unpriced: 0 };

  add(row: RequestRow): void {
    const counts = this.#counts;
    counts.requests++;
    counts.prompt += countPromptTokens(row.tokens);
    counts.cached += row.tokens.cacheRead;
    counts.output += row.tokens.output;
    this.#spend = addSpend(this.#spend, row);
    if (row.failure && row.failure.kind !== 'cancelled') counts.failed++;
    if (row.failure || !row.target) return;
    if (row.fallback) counts.fallbacks++;
    this.#answersByTarget.set(row.target, (this.#answersByTarget.get(row.target) ?? 0) + 1);
  }

  format(): string | undefined {
    const { requests, failed, fallbacks, prompt, cached, output } = this.#counts;
    if (requests === 0) return undefined;
    const { costUsd, unpriced } = this.#spend;
    const totals = [
      pluralize(requests, 'request'),
      failed > 0 && `${failed} failed (see \`ccr logs --errors\`)`,
      fallbacks > 0 && pluralize(fallbacks, 'fallback'),
      prompt > 0 &&
        `${formatCompact(prompt)} tokens in${cached > 0 ? ` (${formatPercent(cached / prompt)} cached)` : ''}`,
      output > 0 && `${formatCompact(output)} out`,
      prompt > 0 &&
        `cost ${formatSpend(this.#spend)}${costUsd !== null && unpriced > 0 ? ` (${unpriced} at an unknown price)` : ''}`,
    ];
    const models = [...this.#answersByTarget]
      .sort(([, a], [, b]) => b - a)
      .map(([id, count]) => `${toPrintable(id)} (${count})`);
    const others = models.splice(MAX_LISTED_MODELS).length;
    if (others > 0) models.push(`and ${others} more`);
    return totals.filter(Boolean).join(', ') + (models.length > 0 ? `\n     answered by ${models.join(', ')}` : '');
  }
}
