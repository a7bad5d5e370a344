import { countPromptTokens } from '../../messages/events.js';
import type { RequestRow } from '../../store/history/types.js';
import type { Spend } from './format.js';

/** Adds a request's cost. A request without a cost counts as unpriced only if it used tokens. */
export function addSpend({ costUsd, unpriced }: Spend, row: RequestRow): Spend {
  if (row.costUsd !== null) return { costUsd: (costUsd ?? 0) + row.costUsd, unpriced };
  return { costUsd, unpriced: unpriced + (countPromptTokens(row.tokens) + row.tokens.output > 0 ? 1 : 0) };
}
