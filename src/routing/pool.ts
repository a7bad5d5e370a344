import type { Config } from '../config/config.js';
import type { Pool } from '../config/schema.js';
import { resolveTarget, type Target } from '../config/targets.js';
import { RouterError } from '../messages/errors.js';
import type { MessagesRequest, ProviderPreferences } from '../messages/request.js';
import { digest } from '../messages/text.js';
import { isFunctionTool } from '../messages/tools.js';

// Lets a free model outweigh any other without dividing by zero.
const LOWEST_PRICE = 1e-6;

export interface Demand {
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
export function capacityOf(
  { contextWindow, maxOutput = Infinity }: Target,
  request: MessagesRequest,
): number | undefined {
  return contextWindow && contextWindow - Math.min(request.max_tokens, maxOutput, Math.floor(contextWindow / 4));
}

/** A number in (0, 1) that is fixed for this seed and name, and evenly spread over seeds. */
export function draw(seed: string, name: string): number {
  return (Number.parseInt(digest(`${seed}\n${name}`, 12), 16) + 1) / (2 ** 48 + 1);
}

/** A pool's targets in the order to try them. Health is not considered here, so this stays a pure function. */
export function selectTargets(config: Config, pool: Pool, demand: Demand): Selection {
  const { request, tokens, seed } = demand;
  const preferences = preferencesOf(pool, request.provider);
  const reasons: string[] = [];
  let targets = pool.targets.map((id) => resolveTarget(config, id));

  for (const [filter, keeps] of filtersOf(preferences, config, request)) {
    const dropped = targets.filter((target) => !keeps(target)).map((target) => target.id);
    if (dropped.length === 0) continue;
    reasons.push(`${filter} rules out ${dropped.join(' and ')}`);
    targets = targets.filter(keeps);
  }
  if (targets.length === 0) {
    throw new RouterError('invalid', `No target is left: ${reasons.join('; ')}. Loosen that filter, or add a target.`);
  }

  if (pool.balance === 'price') targets = sortBy(targets, (target) => priceRank(target, seed));
  targets = sortBy(targets, (target) => orderRank(target, preferences));
  if (preferences.allow_fallbacks === false) {
    const ordered = targets.filter((target) => orderRank(target, preferences) < Infinity);
    targets = ordered.length > 0 ? ordered : targets.slice(0, 1);
  }
  if (targets.length === 1) return { targets, preferences, reasons };

  const fitting = sortBy(targets, (target) => {
    const shortfall = shortfallOf(target, request, tokens);
    if (shortfall) reasons.push(`${target.id} is tried last: ${shortfall}`);
    return shortfall ? 1 : 0;
  });
  return { targets: fitting, preferences, reasons };
}

export function shortfallOf(target: Target, request: MessagesRequest, tokens: number): string | undefined {
  if (target.tools === false && request.tools?.some(isFunctionTool)) return 'it has no tool support';
  return tokens > (capacityOf(target, request) ?? Infinity) ? 'its window is too small' : undefined;
}

/** A request may narrow a pool, and never widen it. */
function preferencesOf(pool: Pool, asked: ProviderPreferences = {}): ProviderPreferences {
  const pinned = pool.allowFallbacks === false && pool.order;
  return {
    order: pinned ? pool.order : (asked.order ?? pool.order),
    only: asked.only,
    ignore: (pool.ignore || asked.ignore) && [...(pool.ignore ?? []), ...(asked.ignore ?? [])],
    allow_fallbacks: pool.allowFallbacks === false ? false : asked.allow_fallbacks,
    require_parameters: pool.requireParameters || asked.require_parameters,
    data_collection: pool.dataCollection === 'deny' ? 'deny' : (asked.data_collection ?? pool.dataCollection),
    quantizations:
      pool.quantizations?.filter((level) => asked.quantizations?.includes(level) ?? true) ?? asked.quantizations,
  };
}

type Filter = [name: string, keeps: (target: Target) => boolean];

function* filtersOf(preferences: ProviderPreferences, config: Config, request: MessagesRequest): Generator<Filter> {
  const { order, only, ignore, allow_fallbacks, require_parameters, data_collection, quantizations } = preferences;
  // A target that is itself a router is sent the preference, so what we do not know of it is its to judge.
  const delegates = (target: Target): boolean => target.quirks.providerPreferences;
  const within = (names: string[]): Filter[1] => {
    const foreign = names.some((name) => !isOurs(name, config));
    return (target) => names.includes(target.provider) || (foreign && delegates(target));
  };

  if (ignore) yield ['ignore', (target) => !ignore.includes(target.provider)];
  if (only) yield ['only', within(only)];
  if (order?.length && allow_fallbacks === false) yield ['order with allowFallbacks: false', within(order)];
  if (data_collection === 'deny') yield ['dataCollection', (target) => !(target.collectsData ?? !delegates(target))];
  if (quantizations) {
    yield [
      'quantizations',
      (target) =>
        target.quantization === undefined && delegates(target)
          ? quantizations.length > 0
          : quantizations.includes(target.quantization ?? 'unknown'),
    ];
  }
  if (require_parameters) yield ['requireParameters', (target) => takesParameters(target, request)];
}

function isOurs(name: string, config: Config): boolean {
  return config.providers.get(name)?.written ?? false;
}

function takesParameters({ parameters, tools }: Target, request: MessagesRequest): boolean {
  const used = {
    tools: request.tools?.some(isFunctionTool),
    tool_choice: request.tool_choice && request.tool_choice.type !== 'auto',
    response_format: request.output_config?.format,
    stop: request.stop_sequences?.length,
    temperature: request.temperature !== undefined,
    top_p: request.top_p !== undefined,
    top_k: request.top_k !== undefined,
  };
  if (used.tools && tools === false) return false;
  return !parameters || Object.entries(used).every(([name, isUsed]) => !isUsed || parameters.includes(name));
}

/** Weighted rendezvous hashing: the lowest rank wins with a chance in proportion to 1/price². */
function priceRank({ id, price }: Target, seed: string): number {
  return price ? -Math.log(draw(seed, id)) * Math.max(price.input + price.output, LOWEST_PRICE) ** 2 : Infinity;
}

function orderRank({ provider }: Target, { order = [] }: ProviderPreferences): number {
  return order.includes(provider) ? order.indexOf(provider) : Infinity;
}

/** A stable sort that asks for each rank once. */
export function sortBy<T>(items: T[], rank: (item: T) => number): T[] {
  if (items.length < 2) return items;
  return items
    .map((item) => ({ item, rank: rank(item) }))
    .sort((a, b) => (a.rank === b.rank ? 0 : a.rank - b.rank))
    .map(({ item }) => item);
}

/** What a target that is itself a router is told: our filters, and the names that the request meant for it. */
export function delegatedPreferences(
  config: Config,
  target: Target,
  { data_collection, require_parameters, quantizations }: ProviderPreferences,
  asked: ProviderPreferences = {},
): ProviderPreferences | undefined {
  const foreign = (names: string[] = []): string[] | undefined => {
    const theirs = names.filter((name) => name !== target.provider && !isOurs(name, config));
    return theirs.length > 0 ? theirs : undefined;
  };
  const lists = { order: foreign(asked.order), only: foreign(asked.only), ignore: foreign(asked.ignore) };
  const delegated = { ...asked, ...lists, data_collection, require_parameters, quantizations };
  return Object.values(delegated).some((value) => value !== undefined) ? delegated : undefined;
}
