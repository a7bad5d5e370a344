// Enforces a named key's rate limit and daily budget.

import { RouterError } from '../base/errors.js';
import type { Caller } from '../clients/caller.js';
import { NO_USAGE } from '../messages/events.js';
import type { MessagesRequest } from '../messages/request.js';
import { estimateTokens } from '../messages/tokens.js';
import type { Target } from '../models/target.js';
import { findForbiddenReason } from '../routing/permission.js';
import { calculateCost } from '../store/cost.js';
import type { Counters } from '../store/counters/counters.js';
import type { Exchange } from './exchange.js';

/** How soon to try again when the key's running requests have reserved the rest of its budget. */
const RESERVED_RETRY_MS = 2000;

/** Throws if the caller's key is over a limit. Otherwise it puts the exchange under the key's budget. */
export async function enforceKeyLimits(exchange: Exchange, counters: Counters): Promise<void> {
  const { name, limits } = exchange.caller;
  if (name === undefined || !limits) return;
  await assertWithinLimits(exchange.caller, 'requests', counters);
  if (limits.dailyBudgetUsd !== undefined) applyBudget(exchange, name, limits.dailyBudgetUsd, counters);
}

/**
 * Throws if the caller's key has spent its budget, or has sent too many requests of this kind. Token counts have an
 * allowance of their own, so that a client which sends many at once is not then refused its next turn.
 */
export async function assertWithinLimits(
  { name, limits }: Caller,
  kind: 'requests' | 'token counts',
  counters: Counters,
): Promise<void> {
  if (name === undefined || !limits) return;
  const { dailyBudgetUsd, requestsPerMinute } = limits;
  if (dailyBudgetUsd !== undefined) await assertBudgetIsLeft(name, dailyBudgetUsd, counters);
  if (requestsPerMinute === undefined) return;
  const retryAfterMs = await counters.admit(kind === 'requests' ? name : `${name}\n${kind}`, requestsPerMinute);
  if (retryAfterMs <= 0) return;
  const advice = `Try again in ${Math.ceil(retryAfterMs / 1000)} s.`;
  throw new RouterError('rateLimit', `The key "${name}" may send ${requestsPerMinute} ${kind} a minute. ${advice}`, {
    retryAfterMs,
  });
}

async function assertBudgetIsLeft(name: string, budgetUsd: number, counters: Counters): Promise<void> {
  if ((await counters.getSpentToday(name)) < budgetUsd) return;
  const resetDate = new Date(new Date().setUTCHours(24, 0, 0, 0)).toISOString().slice(0, 10);
  throw new RouterError(
    'billing',
    `The key "${name}" has spent its daily budget of $${budgetUsd}. It resets at 00:00 UTC on ${resetDate}.`,
  );
}

function applyBudget(exchange: Exchange, name: string, budgetUsd: number, counters: Counters): void {
  /** What this request has spent or reserved itself. That never stops its next step. */
  let ownUsd = 0;
  let hasStarted = false;
  exchange.charges.push((usage, price, time) => {
    const usd = calculateCost(usage, price, time) ?? 0;
    ownUsd += usd;
    counters.charge(name, usd);
  });
  exchange.reserve = async (request, targets, purpose) => {
    const permitted = targets.filter((target) => !findForbiddenReason(target, exchange.caller));
    const usd = estimateCost(request, permitted);
    // What plugins send once the reply may have begun is never refused, since that would cut it.
    const limitUsd = hasStarted && purpose !== 'overflow' ? Infinity : budgetUsd + ownUsd;
    ownUsd += usd;
    const release = await counters.reserve(name, usd, limitUsd);
    if (!release) {
      ownUsd -= usd;
      await assertBudgetIsLeft(name, budgetUsd, counters);
      const cause = `The running requests of the key "${name}" may spend the rest of its daily budget of $${budgetUsd}.`;
      throw new RouterError('rateLimit', `${cause} Try again when one has ended.`, { retryAfterMs: RESERVED_RETRY_MS });
    }
    hasStarted ||= purpose === 'reply';
    return () => {
      ownUsd -= usd;
      release();
    };
  };
}

/** Errs on the high side: it takes the most expensive target, a cold cache and the longest reply that is allowed. */
function estimateCost(request: MessagesRequest, targets: Target[]): number {
  const input = estimateTokens(request);
  const costs = targets.map(({ price, maxOutput = Infinity }) => {
    const usage = { ...NO_USAGE, input, output: Math.min(request.max_tokens, maxOutput) };
    return calculateCost(usage, price, Date.now()) ?? 0;
  });
  return Math.max(0, ...costs);
}
