// What the config alone settles about a pool: which targets its filters keep, and whether it is mistaken.

import { didYouMean } from '../base/text.js';
import type { Problem } from '../base/validation.js';
import type { ProviderPreferences } from '../messages/request.js';
import type { Config } from './config.js';
import type { Pool, RouterSettings } from './schema.js';
import { findTargetProblem, listPools, resolveTarget, type Target } from './targets.js';

export type TargetFilter = [name: string, keeps: (target: Target) => boolean];

export interface FilteredTargets {
  targets: Target[];
  reasons: string[];
}

/** Applies each filter in turn, and adds a reason for each one that removed a target. */
export function applyFilters({ targets, reasons }: FilteredTargets, filters: Iterable<TargetFilter>): FilteredTargets {
  const sifted = { targets, reasons: [...reasons] };
  for (const [name, keeps] of filters) {
    const dropped = sifted.targets.filter((target) => !keeps(target)).map(({ id }) => id);
    if (dropped.length > 0) sifted.reasons.push(`${name} rules out ${dropped.join(' and ')}`);
    sifted.targets = sifted.targets.filter(keeps);
  }
  return sifted;
}

/** The targets that the pool allows, whatever the request. */
export function allowedTargets(config: Config, pool: Pool): FilteredTargets {
  const { ignore, order, allowFallbacks, dataCollection, quantizations } = pool;
  const all = pool.targets.map((id) => resolveTarget(config, id));
  const filters = [...factFilters({ ignore, data_collection: dataCollection, quantizations })];
  if (order?.length && allowFallbacks === false)
    filters.push(['order with allowFallbacks: false', ({ provider }) => order.includes(provider)]);
  return applyFilters(
    { targets: [...new Map(all.map((target) => [target.id, target])).values()], reasons: [] },
    filters,
  );
}

/** A target that is itself a router is sent the preferences, so what we do not know of it is its to judge. */
export function isGateway(target: Target): boolean {
  return target.quirks.providerPreferences;
}

/** The filters that need only the facts of a target. */
export function* factFilters({ ignore, data_collection, quantizations }: ProviderPreferences): Generator<TargetFilter> {
  if (ignore) yield ['ignore', ({ provider }) => !ignore.includes(provider)];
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

export function noTargetAdvice(reasons: string[]): string {
  return `No target is left: ${reasons.join('; ')}. Loosen that filter, or add a target.`;
}

/** The targets that cannot be routed to, and the names in `order` and `ignore` that are no provider's. */
export function* findRouterProblems(
  providers: Config['providers'],
  router: RouterSettings,
  problemOf = (id: string): string | undefined => findTargetProblem(providers, id),
): Generator<Problem> {
  for (const [place, pool] of listPools(router)) {
    for (const message of new Set(pool.targets.map(problemOf))) if (message) yield { place, message };
    for (const key of ['order', 'ignore'] as const) {
      for (const name of pool[key]?.filter((listed) => !providers.has(listed)) ?? []) {
        const written = [...providers.values()].filter((known) => known.written).map((known) => known.name);
        const message = `unknown provider "${name}". ${didYouMean(name, written, providers.keys())}`;
        yield { place: `${place}.${key}`, message };
      }
    }
  }
}

/** Warnings and not mistakes, since the other roles still work. */
export function emptyPoolWarnings(config: Config, router: RouterSettings, file: string): string[] {
  return listPools(router).flatMap(([place, pool]) => {
    if (!(pool.ignore || pool.order || pool.dataCollection || pool.quantizations)) return [];
    const { targets, reasons } = allowedTargets(config, pool);
    return targets.length > 0 ? [] : `${file}: ${place} cannot be used. ${noTargetAdvice(reasons)}`;
  });
}

/** `pool` as it serves a conversation that the router moves to it from `usual`: a private one stays private. */
export function inheritDataCollection(usual: Pool, pool: Pool): Pool {
  return usual.dataCollection === 'deny' ? { ...pool, dataCollection: 'deny' } : pool;
}

/** Whoever keeps `default` from data collection is told of each pool that would not, or that it then rules out. */
export function* collectionWarnings(config: Config): Generator<string> {
  const { file, router } = config;
  if (router.default?.dataCollection !== 'deny') return;
  const mayCollect = ({ collectsData }: Target): boolean => collectsData !== false;
  for (const [place, pool] of listPools(router)) {
    if (pool.dataCollection === 'deny') continue;
    if (pool === router.image || pool === router.longContext) {
      if (allowedTargets(config, inheritDataCollection(router.default, pool)).targets.length > 0) continue;
      yield `${file}: ${place} takes nothing from router.default, until it has a model with collectsData: false`;
    } else if (!pool.dataCollection && allowedTargets(config, pool).targets.some(mayCollect)) {
      yield `${file}: ${place} may collect data, unlike router.default. Give it dataCollection: "deny" or "allow"`;
    }
  }
}
