import { LRUCache } from 'lru-cache';
import { RouterError } from '../base/errors.js';
import { didYouMean, matchesGlob } from '../base/text.js';
import { MODEL_FAMILIES } from '../models/families.js';
import { listRevision } from '../models/lists/saved-lists.js';
import { fallbackFacts, listedFacts } from '../models/resolve.js';
import type { Config, Provider } from './config.js';
import type { ModelPatterns } from './presets/preset.js';
import { DEFAULT_QUIRKS, type Quirks } from './quirks.js';
import { type Api, type ModelFacts, type Pool, ROLES, type RouterSettings } from './schema.js';

/** A model at a provider, with what is known of it. It holds no key, so plugins may see it. */
export interface Target extends ModelFacts {
  /** `provider,model`. */
  id: string;
  provider: string;
  model: string;
  api: Api;
  quirks: Quirks;
}

export function splitTarget(id: string): { provider: string; model: string } {
  const [provider = '', ...rest] = id.split(',');
  return { provider: provider.trim(), model: modelName(rest.join(',')) };
}

/** Claude Code marks a large window with a suffix that no provider knows. */
export function modelName(written: string): string {
  return written
    .trim()
    .replace(/\[1m\]$/i, '')
    .trim();
}

/** Why `id` cannot be routed to, with the fix, or `undefined` when it can. */
export function findTargetProblem(providers: Config['providers'], id: string): string | undefined {
  const { provider: name, model } = splitTarget(id);
  const provider = providers.get(name);
  const usable = [...providers.values()].filter((known) => known.written || !known.unusable).map((known) => known.name);
  if (!name || !model) {
    const someProvider = usable[0] ?? 'provider';
    // A lone word that is no provider is most likely a model.
    const example = provider ? `${name},model` : `${someProvider},${model || name || 'model'}`;
    return `"${id}" is not a target. Write "provider,model", such as "${example}".`;
  }
  if (/[\p{Cc}\p{Cf}]/u.test(name + model)) return `"${id}" holds an invisible character. Type it again.`;
  if (!provider) return `unknown provider "${name}". ${didYouMean(name, usable, providers.keys())}`;
  return provider.unusable && `the provider "${name}" cannot be used: ${provider.unusable}.`;
}

export function requireProvider(config: Config, { provider, model }: { provider: string; model: string }): Provider {
  const found = config.providers.get(provider);
  if (found && !found.unusable && model) return found;
  const id = model ? `${provider},${model}` : provider;
  throw new RouterError('invalid', `Cannot route to ${id}: ${findTargetProblem(config.providers, id)}`);
}

// Routing asks for the same few targets several times in every request.
const resolved = new WeakMap<Config, { revision: number; targets: LRUCache<string, Target> }>();

/** The result is shared between requests, so it must not be changed. */
export function resolveTarget(config: Config, id: string): Target {
  let known = resolved.get(config);
  if (known?.revision !== listRevision()) {
    known = { revision: listRevision(), targets: new LRUCache({ max: 256 }) };
    resolved.set(config, known);
  }
  const target = known.targets.get(id) ?? describeTarget(config, id);
  known.targets.set(id, target);
  return target;
}

/** Each layer of facts overrides those before it, and the user's config comes last. */
function describeTarget(config: Config, id: string): Target {
  const named = splitTarget(id);
  const provider = requireProvider(config, named);
  const matching = (patterns: ModelPatterns = {}): ModelPatterns[string][] =>
    Object.entries(patterns).flatMap(([pattern, facts]) => (matchesGlob(pattern, named.model) ? facts : []));
  const presetFacts = matching(provider.preset?.models);
  const api = presetFacts.findLast((facts) => facts.api)?.api ?? provider.api;
  const { transformers = [], ...own } = provider.models.get(named.model) ?? {};
  // With tools in its prompt, a model can use them whatever it supports, so routing should not pass it over.
  // The name stands here because a route is worked out from the config alone, with no transformer loaded.
  const emulatesTools = [...provider.transformers, ...transformers].findLast(([name]) => /^-?prompt-tools$/.test(name));

  const layers = [
    ...matching(MODEL_FAMILIES[api]),
    { quirks: provider.preset?.quirks },
    ...presetFacts,
    listedFacts(config.home, provider, named.model),
    { quirks: provider.quirks },
    own,
    emulatesTools?.[0] === 'prompt-tools' ? { tools: true } : {},
  ];
  const target = layers.reduce<Target>(patchTarget, {
    id: `${named.provider},${named.model}`,
    ...named,
    api,
    quirks: DEFAULT_QUIRKS,
  });
  return { ...fallbackFacts(provider, named.model, target), ...target };
}

export type TargetPatch = ModelFacts & { quirks?: Partial<Quirks> };

export function patchTarget(target: Target, patch: TargetPatch): Target {
  return { ...target, ...patch, quirks: patch.quirks ? { ...target.quirks, ...patch.quirks } : target.quirks };
}

/** Every pool of the router, with its key path. */
export function listPools(router: RouterSettings): [place: string, pool: Pool][] {
  return [
    ...ROLES.flatMap((role): [string, Pool][] => (router[role] ? [[`router.${role}`, router[role]]] : [])),
    ...(router.rules ?? []).map(({ use }, index): [string, Pool] => [`router.rules[${index}].use`, use]),
  ];
}

/** The targets that the config names: those routed to, then the other listed models. */
export function namedTargets(config: Config): Target[] {
  const routed = listPools(config.router).flatMap(([, pool]) => pool.targets);
  const listed = [...config.providers.values()]
    .filter((provider) => !provider.unusable)
    .flatMap(({ name, models }) => [...models.keys()].map((model) => `${name},${model}`));
  const targets = [...routed, ...listed].map((id) => resolveTarget(config, id));
  return [...new Map(targets.map((target) => [target.id, target])).values()];
}
