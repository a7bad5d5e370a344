// Removes from a pool the targets that its settings rule out, and says why.

import type { Pool } from '../config/schema.js';
import type { ProviderPreferences } from '../messages/request.js';
import type { Models } from '../models/models.js';
import type { Target } from '../models/target.js';

/** The name appears in the route's reasons when the filter removes a target. */
export type TargetFilter<Name = string> = [name: Name, keeps: (target: Target) => boolean];

export type PoolFilterName = 'ignore' | 'dataCollection' | 'quantizations' | 'order with allowFallbacks: false';

export interface FilteredTargets {
  targets: Target[];
  reasons: string[];
}

/** Applies each filter in turn, and adds a reason for each one that removed a target. */
export function applyFilters({ targets, reasons }: FilteredTargets, filters: Iterable<TargetFilter>): FilteredTargets {
  const filtered = { targets, reasons: [...reasons] };
  for (const [name, keeps] of filters) {
    const dropped = filtered.targets.filter((target) => !keeps(target)).map(({ id }) => id);
    if (dropped.length > 0) filtered.reasons.push(`${name} rules out ${dropped.join(' and ')}`);
    filtered.targets = filtered.targets.filter(keeps);
  }
  return filtered;
}

/** Returns the targets that the pool's own settings allow, whatever the request. Duplicates are dropped. */
export function listAllowedTargets(models: Models, pool: Pool): FilteredTargets {
  return applyFilters({ targets: listDistinctTargets(models, pool), reasons: [] }, createPoolFilters(pool));
}

export function listDistinctTargets(models: Models, pool: Pool): Target[] {
  const all = pool.targets.map((id) => models.resolve(id));
  return [...new Map(all.map((target) => [target.id, target])).values()];
}

export function* createPoolFilters(pool: Pool): Generator<TargetFilter<PoolFilterName>> {
  const { ignore, order, allowFallbacks, dataCollection, quantizations } = pool;
  yield* createFactFilters({ ignore, data_collection: dataCollection, quantizations });
  if (order?.length && allowFallbacks === false)
    yield ['order with allowFallbacks: false', ({ provider }) => order.includes(provider)];
}

/**
 * A gateway, such as OpenRouter, is sent the preferences and applies them to its own providers. A filter therefore
 * keeps a gateway when the fact that it tests is unknown.
 */
export function isGateway(target: Target): boolean {
  return target.quirks.providerPreferences;
}

/** Yields the filters that need only the facts of a target, and nothing of the request. */
export function* createFactFilters({
  ignore,
  data_collection,
  quantizations,
}: ProviderPreferences): Generator<TargetFilter<PoolFilterName>> {
  if (ignore) yield ['ignore', ({ provider }) => !ignore.includes(provider)];
  // Unless it is a gateway, a target is taken to collect data if its facts do not say otherwise.
  if (data_collection === 'deny') yield ['dataCollection', (target) => !(target.collectsData ?? !isGateway(target))];
  if (quantizations) {
    yield [
      'quantizations',
      (target) =>
        target.quantization === undefined && isGateway(target)
          ? quantizations.length > 0
          : quantizations.includes(target.quantization ?? 'unknown'),
    ];
  }
}

export function formatNoTargetAdvice(reasons: string[]): string {
  return `No target is left: ${reasons.join('; ')}. Loosen that filter, or add a target.`;
}

/**
 * Returns `pool` as it applies to a conversation that the router moves there from the pool `from`. If `from` denies
 * data collection, so does the result.
 */
export function inheritDataCollection(from: Pool, pool: Pool): Pool {
  return from.dataCollection === 'deny' ? { ...pool, dataCollection: 'deny' } : pool;
}
