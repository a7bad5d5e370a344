import type { Price } from '../config/model-facts.js';
import type { Tokens } from './history/types.js';

/** In US dollars. Where a price has no cache rates, cached tokens cost what other input does. */
export function costAt(tokens: Tokens, { input, output, cacheRead = input, cacheWrite = input }: Price): number {
  const prompt = tokens.input * input + tokens.cacheRead * cacheRead + tokens.cacheWrite * cacheWrite;
  return (prompt + tokens.output * output) / 1_000_000;
}

/** What the provider says that it charged, else the tokens at `price`, else `null` for unknown. */
export function calculateCost(usage: Tokens & { costUsd?: number }, price: Price | undefined): number | null {
  const { costUsd = Number.NaN } = usage;
  if (Number.isFinite(costUsd) && costUsd >= 0) return costUsd;
  return price ? costAt(usage, price) : null;
}

/** Unknown when there are no parts or any is unknown, since the rest would pass for the whole. */
export function sumCosts(costs: (number | null)[]): number | null {
  if (costs.length === 0) return null;
  return costs.reduce((sum, cost) => (sum === null || cost === null ? null : sum + cost));
}
