// Gathers what the pure routing table needs: the tag, a token count and a seed.
import type { MessagesRequest } from '../messages/request.js';
import { countAgainst, countTokens } from '../messages/tokens.js';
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
  const tokens = decisiveCounts(config, request).length > 0 ? countTokens(request) : 0;
  return chooseRoute(config, inputOf(exchange, request, tokens));
}
