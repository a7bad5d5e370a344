// A request's own `provider` object: how it narrows a pool, and what of it is passed on.
import type { Config } from '../config/config.js';
import type { Pool } from '../config/schema.js';
import type { MessagesRequest, ProviderPreferences } from '../messages/request.js';
import { isFunctionTool } from '../messages/tools.js';
import type { Target } from '../models/target.js';
import type { TargetFilter } from './filters.js';
import { createFactFilters, isGateway } from './filters.js';

/** The stricter of the pool's and the request's word on each point. */
export function mergePreferences(pool: Pool, requested: ProviderPreferences = {}): ProviderPreferences {
  return {
    order: (requested.order || pool.order) && [...(requested.order ?? []), ...(pool.order ?? [])],
    only: requested.only,
    ignore: (pool.ignore || requested.ignore) && [...(pool.ignore ?? []), ...(requested.ignore ?? [])],
    allow_fallbacks: pool.allowFallbacks === false ? false : requested.allow_fallbacks,
    require_parameters: pool.requireParameters || requested.require_parameters,
    data_collection: pool.dataCollection === 'deny' ? 'deny' : (requested.data_collection ?? pool.dataCollection),
    quantizations:
      pool.quantizations?.filter((level) => requested.quantizations?.includes(level) ?? true) ??
      requested.quantizations,
  };
}

/** What the request rules out among the targets that its pool allows. */
export function* createRequestFilters(config: Config, pool: Pool, request: MessagesRequest): Generator<TargetFilter> {
  if (!request.provider) return;
  const { order, only } = request.provider;
  const preferences = mergePreferences(pool, request.provider);
  const keepNamed = (names: string[]): TargetFilter[1] => {
    const hasGatewayNames = names.some((name) => !isConfiguredProvider(name, config));
    return (target) => names.includes(target.provider) || (hasGatewayNames && isGateway(target));
  };
  const filters = [...createFactFilters(preferences)];
  if (only) filters.push(['only', keepNamed(only)]);
  if (preferences.require_parameters) filters.push(createParameterFilter(request));
  if (request.provider.allow_fallbacks === false) {
    const keepsTarget = order?.length
      ? keepNamed(order)
      : ({ provider }: Target): boolean => !!pool.order?.includes(provider);
    if (preferences.order?.length) filters.push(['order with allowFallbacks: false', keepsTarget]);
  }
  for (const [name, keeps] of filters) yield [`the request's ${name}`, keeps];
}

export function createParameterFilter(request: MessagesRequest): TargetFilter {
  return ['requireParameters', (target) => canTakeParameters(target, request)];
}

function isConfiguredProvider(name: string, config: Config): boolean {
  return config.providers.get(name)?.written ?? false;
}

function canTakeParameters({ parameters, tools }: Target, request: MessagesRequest): boolean {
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
export function toGatewayPreferences(
  config: Config,
  target: Target,
  { data_collection, require_parameters, quantizations }: ProviderPreferences,
  requested: ProviderPreferences = {},
): ProviderPreferences | undefined {
  const keepGatewayNames = (names: string[] = []): string[] | undefined => {
    const gatewayNames = names.filter((name) => name !== target.provider && !isConfiguredProvider(name, config));
    return gatewayNames.length > 0 ? gatewayNames : undefined;
  };
  const lists = {
    order: keepGatewayNames(requested.order),
    only: keepGatewayNames(requested.only),
    ignore: keepGatewayNames(requested.ignore),
  };
  const forwarded = { ...requested, ...lists, data_collection, require_parameters, quantizations };
  return Object.values(forwarded).some((value) => value !== undefined) ? forwarded : undefined;
}
