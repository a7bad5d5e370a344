// A request may have a `provider` object of preferences, in OpenRouter's format. This file decides how they narrow a
// pool, and which of them are passed on to a gateway.

import type { Config } from '../config/config.js';
import type { Pool } from '../config/schema.js';
import type { MessagesRequest, ProviderPreferences } from '../messages/request.js';
import { isFunctionTool } from '../messages/tools.js';
import type { Target } from '../models/target.js';
import type { TargetFilter } from './filters.js';
import { createFactFilters, isGateway } from './filters.js';

/** Combines the pool's preferences with the request's. The stricter filter applies, and the request's `order` leads. */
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

/** Yields the filters for the request's own preferences. They apply to the targets that the pool allows. */
export function* createRequestFilters(config: Config, pool: Pool, request: MessagesRequest): Generator<TargetFilter> {
  if (!request.provider) return;
  const { order, only } = request.provider;
  const preferences = mergePreferences(pool, request.provider);
  const keepNamed = (names: string[]): TargetFilter[1] => {
    // A name that is not in the config may be one of a gateway's own providers, so such a name keeps the gateways.
    const hasGatewayNames = names.some((name) => !isConfiguredProvider(name, config));
    return (target) => names.includes(target.provider) || (hasGatewayNames && isGateway(target));
  };
  const filters: TargetFilter[] = [...createFactFilters(preferences)];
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
  return config.providers.get(name)?.declared ?? false;
}

/** Whether the target supports every parameter that the request uses. If its parameters are unknown, it passes. */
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

/**
 * Returns the `provider` object to send to a gateway. It has the route's filters, and the request's other preferences
 * without the provider names that were meant for this router.
 */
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
