// From a pool to the targets of one request. Health is not considered here, so this stays a pure function.

import { RouterError } from '../base/errors.js';
import type { Pool } from '../config/schema.js';
import type { MessagesRequest, ProviderPreferences } from '../messages/request.js';
import { isFunctionTool } from '../messages/tools.js';
import type { Models } from '../models/models.js';
import type { Target } from '../models/target.js';
import type { FilteredTargets } from './filters.js';
import { allowedTargets, applyFilters, noTargetAdvice } from './filters.js';
import { orderRank, priceRank, sortBy } from './ordering.js';
import { mergePreferences, parameterFilter, requestFilters } from './preferences.js';

export interface PoolInput {
  request: MessagesRequest;
  tokens: number;
  /** What keeps a conversation on one target: its session's id, or failing that the request's. */
  seed: string;
}

export interface Selection {
  targets: Target[];
  /** The pool's preferences, narrowed by the request's. */
  preferences: ProviderPreferences;
  reasons: string[];
}

/** The most prompt tokens that leave the model room to reply, if its window is known. */
export function promptCapacity(
  { contextWindow, maxOutput = Infinity }: Target,
  request: MessagesRequest,
): number | undefined {
  return contextWindow && contextWindow - Math.min(request.max_tokens, maxOutput, Math.floor(contextWindow / 4));
}

/** A pool's targets in the order to try them. It is an error if none is left. */
export function selectTargets(models: Models, pool: Pool, input: PoolInput): Selection {
  const selection = rankTargets(models, pool, input);
  if (selection.targets.length === 0) throw new RouterError('invalid', noTargetAdvice(selection.reasons));
  return selection;
}

/** The target that would be tried first. If the request rules out all, the pool's own first. */
export function firstTarget(models: Models, pool: Pool, input: PoolInput): Target | undefined {
  return rankTargets(models, pool, input).targets[0] ?? allowedTargets(models, pool).targets[0];
}

/** As `selectTargets`, but the list may be empty. */
export function rankTargets(models: Models, pool: Pool, input: PoolInput): Selection {
  const { request } = input;
  const preferences = mergePreferences(pool, request.provider);
  // The pool has its say before the request does, so that a request can only narrow it.
  let left = allowedTargets(models, pool);
  if (pool.requireParameters) left = applyFilters(left, [parameterFilter(request)]);
  if (pool.allowFallbacks === false && !pool.order?.length && !pool.balance) left = keepFirst(left);
  left = inOrder(applyFilters(left, requestFilters(models.config, pool, request)), pool, preferences, input);

  const named = pool.order?.length || (request.provider?.allow_fallbacks === false && preferences.order?.length);
  const onlyOne = named ? false : preferences.allow_fallbacks === false;
  return { preferences, ...(onlyOne ? keepFirst(left) : left) };
}

function keepFirst(left: FilteredTargets): FilteredTargets {
  return applyFilters(left, [['allowFallbacks: false', (target) => target === left.targets[0]]]);
}

/** Sorts from the weakest claim to the strongest: price, then `order`, then being able to take the request. */
function inOrder(
  left: FilteredTargets,
  pool: Pool,
  { order = [] }: ProviderPreferences,
  input: PoolInput,
): FilteredTargets {
  if (left.targets.length < 2) return left;
  let { targets } = left;
  const reasons = [...left.reasons];
  if (pool.balance === 'price') {
    targets = sortBy(targets, (target) => priceRank(target, input.seed));
    reasons.push('targets are drawn by price');
    for (const { id, price } of targets) if (!price) reasons.push(`${id} is left out of the draw: it has no price`);
  }
  const preferred = [...new Set(order)].filter((name) => targets.some(({ provider }) => provider === name));
  if (preferred.length > 0) reasons.push(`order prefers ${preferred.join(', then ')}`);
  targets = sortBy(targets, (target) => orderRank(target, preferred));
  targets = sortBy(targets, (target) => {
    const shortfall = whyUnsuitable(target, input.request, input.tokens);
    if (shortfall) reasons.push(`${target.id} is tried last: ${shortfall}`);
    return shortfall ? 1 : 0;
  });
  return { targets, reasons };
}

function whyUnsuitable(target: Target, request: MessagesRequest, tokens: number): string | undefined {
  if (target.tools === false && request.tools?.some(isFunctionTool)) return 'it has no tool support';
  return tokens > (promptCapacity(target, request) ?? Infinity) ? 'its window is too small' : undefined;
}
