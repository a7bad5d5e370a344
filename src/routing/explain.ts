// Says in plain words what a pool's preferences do to its targets, as far as that holds for every request.

import type { Pool } from '../config/schema.js';
import type { Models } from '../models/models.js';
import type { Target } from '../models/target.js';
import { createPoolFilters, listDistinctTargets, type PoolFilterName } from './filters.js';
import { rankByOrder, sortBy } from './ordering.js';

interface Exclusion {
  reason: string;
  /** Whether a fact of the model rules it out, rather than its provider's name or its place in the list. */
  isByFacts: boolean;
}

export interface PoolExplanation {
  /** The ids of the targets that can be used, in the order in which they are tried before any draw by price. */
  tried: string[];
  /** The targets that are never used, by id. */
  ruledOut: Map<string, Exclusion>;
}

export function explainPool(models: Models, pool: Pool): PoolExplanation {
  const { order = [], allowFallbacks, balance, requireParameters } = pool;
  const filters = [...createPoolFilters(pool)];
  // With `balance` or `requireParameters`, which target is first depends on the request.
  const usesOnlyFirst = allowFallbacks === false && order.length === 0 && !balance && !requireParameters;
  const allowed: Target[] = [];
  const ruledOut = new Map<string, Exclusion>();
  for (const target of listDistinctTargets(models, pool)) {
    const [filter] = filters.find(([, keeps]) => !keeps(target)) ?? [];
    if (filter) ruledOut.set(target.id, explainFilter(filter, target));
    else if (usesOnlyFirst && allowed.length > 0)
      ruledOut.set(target.id, {
        reason: 'allowFallbacks is false, so only the first target is used',
        isByFacts: false,
      });
    else allowed.push(target);
  }
  return { tried: sortBy(allowed, (target) => rankByOrder(target, order)).map(({ id }) => id), ruledOut };
}

function explainFilter(filter: PoolFilterName, { provider, quantization = 'unknown' }: Target): Exclusion {
  if (filter === 'ignore') return { reason: `ignore lists ${provider}`, isByFacts: false };
  if (filter === 'dataCollection') return { reason: 'it may collect data', isByFacts: true };
  if (filter === 'quantizations') return { reason: `its quantization is ${quantization}`, isByFacts: true };
  return { reason: `order does not list ${provider}, and allowFallbacks is false`, isByFacts: false };
}

/** Returns a sentence for each preference, which ends with the key that sets it. */
export function describePreferences(pool: Pool): string[] {
  const { balance, order, ignore, allowFallbacks, requireParameters, dataCollection, quantizations } = pool;
  const usable = order?.length ? 'those providers' : 'the first target';
  return [
    balance && 'Spreads sessions over the targets by price, whatever their order here (balance).',
    order?.length && `Tries ${order.join(', then ')} first, whatever the order here (order).`,
    allowFallbacks === false && `Uses only ${usable} (allowFallbacks: false).`,
    ignore?.length && `Never uses ${ignore.join(' or ')} (ignore).`,
    requireParameters && 'Skips a model that lacks a parameter of the request (requireParameters).',
    dataCollection === 'deny' && 'Uses only models that are known not to collect data (dataCollection).',
    dataCollection === 'allow' && 'May use models that collect data (dataCollection).',
    quantizations && `Uses only these quantizations: ${quantizations.join(', ') || 'none'} (quantizations).`,
  ].filter((sentence) => typeof sentence === 'string');
}
