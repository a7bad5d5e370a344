// Gathers what the pure routing table needs: the tag, a token count and a seed.
import type { MessagesRequest } from '../messages/request.js';
import { countTokens, countTokensForLimits, countTokensForLimitsSync } from '../messages/tokens.js';
import { chooseRoute, listTokenThresholds, type Route, type RouteInput } from '../routing/route.js';
import { takeSubagentTag } from '../routing/signals.js';
import type { Exchange } from './exchange.js';

function inputOf({ headers, sessionId, trace }: Exchange, request: MessagesRequest, tokens: number): RouteInput {
  return { headers, tokens, seed: sessionId ?? trace.id, ...takeSubagentTag(request) };
}

export async function routeInputOf(exchange: Exchange, request: MessagesRequest): Promise<RouteInput> {
  const limits = listTokenThresholds(exchange.loaded.config, request);
  return inputOf(exchange, request, limits.length > 0 ? await countTokensForLimits(request, limits) : 0);
}

export function previewRoute(exchange: Exchange, request: MessagesRequest): Route {
  const { config } = exchange.loaded;
  const limits = listTokenThresholds(config, request);
  return chooseRoute(
    config,
    inputOf(exchange, request, limits.length > 0 ? countTokensForLimitsSync(request, limits) : 0),
  );
}

/** `ctx.tokens` and `ctx.resolve()` hold up every request while they count, so what they will need is counted first. */
export async function countAhead(exchange: Exchange, request: MessagesRequest): Promise<void> {
  if (exchange.loaded.readsTokens) await countTokens(request);
  else if (exchange.loaded.plugins.length > 0) await routeInputOf(exchange, request);
}
