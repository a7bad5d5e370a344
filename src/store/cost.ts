import type { Price } from '../config/model-facts.js';
import type { TokenCounts } from './history/types.js';

/** Returns the cost in US dollars. If the price has no cache rates, cached tokens cost the same as other input. */
export function calculateTokenCost(
  tokens: TokenCounts,
  { input, output, cacheRead = input, cacheWrite = input }: Price,
): number {
  const prompt = tokens.input * input + tokens.cacheRead * cacheRead + tokens.cacheWrite * cacheWrite;
  return (prompt + tokens.output * output) / 1_000_000;
}

/** Returns the cost that the provider reported, or else the tokens' cost at `price`, or else `null` for unknown. */
export function calculateCost(usage: TokenCounts & { costUsd?: number }, price: Price | undefined): number | null {
  const { costUsd = Number.NaN } = usage;
  if (Number.isFinite(costUsd) && costUsd >= 0) return costUsd;
  return price ? calculateTokenCost(usage, findTier(usage, price)) : null;
}

/** Returns the rates that apply to one call's prompt. */
function findTier({ input, cacheRead, cacheWrite }: TokenCounts, price: Price): Price {
  const reached = price.tiers?.filter(({ above }) => input + cacheRead + cacheWrite > above);
  return reached?.sort((a, b) => b.above - a.above)[0] ?? price;
}

/** Returns `null` if the list is empty or any cost is unknown, because a partial sum would be taken for the total. */
export function sumCosts(costs: (number | null)[]): number | null {
  if (costs.length === 0) return null;
  return costs.reduce((sum, cost) => (sum === null || cost === null ? null : sum + cost));
}
