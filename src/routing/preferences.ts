// A request's own `provider` object: how it narrows a pool, and what of it is passed on.
import type { Config } from '../config/config.js';
import type { Pool } from '../config/schema.js';
import type { MessagesRequest, ProviderPreferences } from '../messages/request.js';
import { isFunctionTool } from '../messages/tools.js';
import type { Target } from '../models/target.js';
import type { TargetFilter } from './filters.js';
import { factFilters, isGateway } from './filters.js';

/** The stricter of the pool's and the request's word on each point. */
export function mergePreferences(pool: Pool, asked: ProviderPreferences = {}): ProviderPreferences {
  return {
    order: (asked.order || pool.order) && [...(asked.order ?? []), ...(pool.order ?? [])],
    only: asked.only,
    ignore: (pool.ignore || asked.ignore) && [...(pool.ignore ?? []), ...(asked.ignore ?? [])],
    allow_fallbacks: pool.allowFallbacks === false ? false : asked.allow_fallbacks,
    require_parameters: pool.requireParameters || asked.require_parameters,
    data_collection: pool.dataCollection === 'deny' ? 'deny' : (asked.data_collection ?? pool.dataCollection),
    quantizations:
      pool.quantizations?.filter((level) => asked.quantizations?.includes(level) ?? true) ?? asked.quantizations,
  };
}

/** What the request rules out among the targets that its pool allows. */
export function* requestFilters(config: Config, pool: Pool, request: MessagesRequest): Generator<TargetFilter> {
  if (!request.provider) return;
  const { order, only } = request.provider;
  const preferences = mergePreferences(pool, request.provider);
  const within = (names: string[]): TargetFilter[1] => {
    const foreign = names.some((name) => !isOurs(name, config));
    return (target) => names.includes(target.provider) || (foreign && isGateway(target));
  };
  const filters = [...factFilters(preferences)];
  if (only) filters.push(['only', within(only)]);
  if (preferences.require_parameters) filters.push(parameterFilter(request));
  if (request.provider.allow_fallbacks === false) {
    const named = order?.length ? within(order) : ({ provider }: Target): boolean => !!pool.order?.includes(provider);
    if (preferences.order?.length) filters.push(['order with allowFallbacks: false', named]);
  }
  for (const [name, keeps] of filters) yield [`the request's ${name}`, keeps];
}

export function parameterFilter(request: MessagesRequest): TargetFilter {
  return ['requireParameters', (target) => takesParameters(target, request)];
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

/** What a target that is itself a router is told: our filters, and the names that the request meant for it. */
export function gatewayPreferences(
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
