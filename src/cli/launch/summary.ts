import type { RequestRow } from '../../store/history/types.js';
import { compact, percent, plural, printable, promptTokens, type Spend, spent } from '../common/format.js';
import { addSpend } from '../common/spend.js';

const MOST_MODELS = 4;

/** What one launch's requests came to. */
export class LaunchSummary {
  readonly #answers = new Map<string, number>();
  readonly #counts = { requests: 0, failed: 0, fallbacks: 0, prompt: 0, cached: 0, output: 0 };
  #spend: Spend = { costUsd: null, unpriced: 0 };

  add(row: RequestRow): void {
    const counts = this.#counts;
    counts.requests++;
    counts.prompt += promptTokens(row.tokens);
    counts.cached += row.tokens.cacheRead;
    counts.output += row.tokens.output;
    this.#spend = addSpend(this.#spend, row);
    if (row.failure && row.failure.kind !== 'cancelled') counts.failed++;
    if (row.failure || !row.target) return;
    if (row.fallback) counts.fallbacks++;
    this.#answers.set(row.target, (this.#answers.get(row.target) ?? 0) + 1);
  }

  text(): string | undefined {
    const { requests, failed, fallbacks, prompt, cached, output } = this.#counts;
    if (requests === 0) return undefined;
    const { costUsd, unpriced } = this.#spend;
    const totals = [
      plural(requests, 'request'),
      failed > 0 && `${failed} failed (see \`ccr logs --errors\`)`,
      fallbacks > 0 && plural(fallbacks, 'fallback'),
      prompt > 0 && `${compact(prompt)} tokens in${cached > 0 ? ` (${percent(cached / prompt)} cached)` : ''}`,
      output > 0 && `${compact(output)} out`,
      prompt > 0 &&
        `cost ${spent(this.#spend)}${costUsd !== null && unpriced > 0 ? ` (${unpriced} at an unknown price)` : ''}`,
    ];
    const models = [...this.#answers].sort(([, a], [, b]) => b - a).map(([id, count]) => `${printable(id)} (${count})`);
    const others = models.splice(MOST_MODELS).length;
    if (others > 0) models.push(`and ${others} more`);
    return totals.filter(Boolean).join(', ') + (models.length > 0 ? `\n     answered by ${models.join(', ')}` : '');
  }
}
