// Gathers what the pure routing table needs: the tag, a token count and a seed.
import type { MessagesRequest } from '../messages/request.js';
import { countAgainst, countAgainstSync, countTokens } from '../messages/tokens.js';
import { chooseRoute, decisiveCounts, type Route, type RouteInput } from '../routing/route.js';
import { takeSubagentTag } from '../routing/signals.js';
import type { Exchange } from './exchange.js';

function inputOf({ headers, sessionId, trace }: Exchange, request: MessagesRequest, tokens: number): RouteInput {
  return { headers, tokens, seed: sessionId ?? trace.id, ...takeSubagentTag(request) };
}

export async function routeInputOf(exchange: Exchange, request: MessagesRequest): Promise<RouteInput> {
  const limits = decisiveCounts(exchange.setup.config, request);
  return inputOf(exchange, request, limits.length > 0 ? await countAgainst(request, limits) : 0);
}

export function previewRoute(exchange: Exchange, request: MessagesRequest): Route {
  const { config } = exchange.setup;
  const limits = decisiveCounts(config, request);
  return chooseRoute(config, inputOf(exchange, request, limits.length > 0 ? countAgainstSync(request, limits) : 0));
}

/** `ctx.tokens` and `ctx.resolve()` hold up every request while they count, so what they will need is counted first. */
export async function countAhead(exchange: Exchange, request: MessagesRequest): Promise<void> {
  if (exchange.setup.readsTokens) await countTokens(request);
  else if (exchange.setup.plugins.length > 0) await routeInputOf(exchange, request);
}
