// The way of a request: router-wide plugins, routing, then attempts, each through its target's transformers.

import { RouterError, toRouterError } from '../base/errors.js';
import { findTargetProblem, resolveTarget } from '../config/targets.js';
import { collectMessage } from '../messages/collect.js';
import { type Events, NO_USAGE, type ReplyEvent, type Usage } from '../messages/events.js';
import { parseRequest } from '../messages/parse-request.js';
import type { MessagesRequest } from '../messages/request.js';
import type { Plugin } from '../plugin-api/plugin.js';
import { whyForbidden } from '../routing/permission.js';
import { chooseRoute, type Route, type RouteInput } from '../routing/route.js';
import { type Attempt, Call } from './call/call.js';
import { ProviderQueues } from './call/queue.js';
import type { Exchange } from './exchange.js';
import { runAttempts } from './failover/attempts.js';
import { Failover } from './failover/failover.js';
import { PluginContext, type SideCall } from './plugins/context.js';
import { carryEvents, runHandle } from './plugins/handle.js';
import { enforceStopSequences } from './stop-sequences.js';
import { routeInputOf } from './token-counter.js';
import { Trace } from './trace/trace.js';

const NO_SEARCH =
  'Web search is not set up in ccr, so no search was made. Tell the user, who can set router.webSearch to a model ' +
  'that searches, or turn on the web-search plugin. Do not make up results.';

type Chosen = RouteInput['chosen'];

export function runPipeline(exchange: Exchange, request: MessagesRequest): Events {
  const from = (index: number, current: MessagesRequest, chosen: Chosen): Events => {
    const plugin = exchange.loaded.plugins[index];
    if (!plugin) return dispatch(exchange, current, chosen);
    if (!plugin.handle) return from(index + 1, current, chosen);
    return runHandle(new PluginContext(plugin, { exchange, sideCall }, current), (next, target) =>
      from(index + 1, next, target === undefined ? chosen : { plugin: plugin.name, target }),
    );
  };
  return from(0, request, undefined);
}

/** It becomes part of its request's trace, or a request of its own if that one has ended by then. */
const sideCall: SideCall = async (parent, given) => {
  const request = { ...parseRequest(given), stream: false };
  const trace = new Trace();
  const exchange = nested({ ...parent, trace });
  trace.model = request.model;
  try {
    return await collectMessage(dispatch(exchange, request, undefined), request);
  } catch (error) {
    trace.fail(toRouterError(error));
    throw error;
  } finally {
    if (parent.trace.finished) {
      trace.note(`a plugin's side request, which outlasted ${parent.trace.id}`);
      trace.finish(request, parent.loaded.config.secrets);
      parent.recordLate?.(exchange);
    } else parent.trace.adopt(trace);
  }
};

/**
 * The exchange for a call that a plugin makes. If the caller holds a place in a queue, the call skips the queues, since
 * it might otherwise wait for ever on the very place that waits for it. Its own signal tells its places from the caller's.
 */
function nested(exchange: Exchange): Exchange {
  const { services, signal } = exchange;
  const queues = services.queues.isHeldBy(signal) ? new ProviderQueues() : services.queues;
  return { ...exchange, services: { ...services, queues }, signal: AbortSignal.any([signal]) };
}

/** Asks the plugins and then the routing table. */
export async function decideRoute(
  exchange: Exchange,
  request: MessagesRequest,
  chosen?: Chosen,
): Promise<{ route: Route; input: RouteInput; asked: PluginContext[] }> {
  const { config, plugins } = exchange.loaded;
  const asked: PluginContext[] = [];
  let current = request;
  let choice = chosen;
  for (const plugin of plugins) {
    if (choice || !plugin.route || exchange.side) continue;
    const ctx = new PluginContext(plugin, { exchange, sideCall }, current);
    const target = await ctx.guard('route', () => plugin.route?.(ctx));
    asked.push(ctx);
    if (target && typeof target !== 'string') {
      throw ctx.blame('route', 'it returned something other than "provider,model"');
    }
    if (target) choice = { plugin: plugin.name, target };
    current = ctx.currentRequest;
  }
  const problem = choice && findTargetProblem(config.providers, choice.target);
  if (problem)
    throw new RouterError('invalid', `The plugin ${choice?.plugin} chose a target that cannot be used: ${problem}`);
  const input = { chosen: choice, ...(await routeInputOf(exchange, current)) };
  return { route: chooseRoute(config, input), input, asked };
}

async function* dispatch(exchange: Exchange, request: MessagesRequest, chosen: Chosen): AsyncGenerator<ReplyEvent> {
  const { trace } = exchange;
  const { route, input, asked } = await decideRoute(exchange, request, chosen);
  const firstChoice = route.targets.find((target) => !whyForbidden(target, exchange.caller))?.id;
  Object.assign(trace, { route: route.name, reasons: route.reasons, firstChoice });
  if (route.targets.length === 0) {
    yield* [
      { type: 'text', text: NO_SEARCH },
      { type: 'usage', usage: NO_USAGE },
      { type: 'stop', reason: 'end_turn' },
    ] as const;
    return;
  }
  const failover = new Failover(exchange, route, input);
  yield* runAttempts(exchange, input.request, failover, (attempt) => runTransformers(exchange, attempt, input.request));
  for (const ctx of asked) yield* carryEvents(ctx);
}

function runTransformers(exchange: Exchange, attempt: Attempt, request: MessagesRequest): Events {
  const { target } = attempt;
  const chain = exchange.loaded.chainFor(target).filter(({ plugin }) => !exchange.bypassed.includes(plugin));

  const from = (index: number, current: MessagesRequest, contexts: PluginContext[]): Events => {
    const link = chain[index];
    if (!link) return new Call(exchange, attempt, contexts).run(current);
    const ctx = new PluginContext(link.plugin, { exchange, target, sideCall }, current);
    const onward = (next: MessagesRequest): Events => from(index + 1, next, [...contexts, ctx]);
    if (link.routerWide || !link.plugin.handle) return onward(current);
    return runHandle(ctx, (next, elsewhere) =>
      elsewhere === undefined || resolveTarget(exchange.loaded.config, elsewhere).id === target.id
        ? onward(next)
        : divert(exchange, link.plugin, next, elsewhere),
    );
  };
  const events = from(0, request, []);
  // Outside the chain, since only a transformer can tell thinking, where a sequence does not count, from text.
  const sequences = request.stop_sequences?.filter(Boolean) ?? [];
  const usage = (): Usage => attempt.record.usages.at(-1) ?? NO_USAGE;
  return sequences.length > 0 ? enforceStopSequences(events, sequences, usage) : events;
}

/** A transformer sends the request to another target, which runs it through its own chain. */
function divert(exchange: Exchange, plugin: Plugin, request: MessagesRequest, target: string): Events {
  return dispatch(nested({ ...exchange, bypassed: [...exchange.bypassed, plugin] }), request, {
    plugin: plugin.name,
    target,
  });
}
