import { toRouterError } from '../../base/errors.js';
import { isObject } from '../../base/json.js';
import { type Events, NO_USAGE, type ReplyEvent, STOP_REASONS } from '../../messages/events.js';
import type { MessagesRequest } from '../../messages/request.js';
import type { Next } from '../../plugin-api/plugin.js';
import type { PluginContext } from './context.js';

/** Runs the steps that follow a plugin. `target` is set if the plugin named one in `next`. */
export type RestOfChain = (request: MessagesRequest, target: string | undefined) => Events;

/**
 * Runs a plugin's `handle` and checks its events. Any mistake fails the request with an error that names the plugin.
 */
export async function* runHandle(ctx: PluginContext, runRest: RestOfChain): AsyncGenerator<ReplyEvent> {
  const next: Next = (request = ctx.currentRequest, { target } = {}) => {
    if (!isObject(request) || !Array.isArray(request.messages)) throw new Error('next() was given no Messages request');
    try {
      return runRest(request, target);
    } catch (error) {
      // This error is the router's own. As a `RouterError`, it is not blamed on the plugin.
      throw toRouterError(error);
    }
  };
  try {
    const events = await ctx.plugin.handle?.(ctx, next);
    if (!events) throw new Error('it returned no events. Write it as `async *handle` and `yield* next()`');
    let stopped = false;
    for await (const event of events) {
      assertValidEvent(event);
      stopped ||= event.type === 'stop';
      if (ctx.hasCarried) yield* takeCarryEvents(ctx);
      yield event;
    }
    if (!stopped) throw new Error('its events ended without a "stop"');
    if (ctx.hasCarried) yield* takeCarryEvents(ctx);
  } catch (error) {
    throw ctx.toHookError('handle', error);
  }
}

export function takeCarryEvents(ctx: PluginContext): ReplyEvent[] {
  return ctx.takeCarried().map((entry) => ({ type: 'carry', entry }));
}

function assertValidEvent(event: ReplyEvent): void {
  if (!isObject(event)) throw new Error('it yielded something that is not an event');
  const missing = findMissingPart(event);
  if (missing) throw new Error(`it yielded a "${event.type}" event without ${missing}`);
}

/** Describes what the event lacks, or returns false if it is complete. */
function findMissingPart(event: ReplyEvent): string | false {
  switch (event.type) {
    case 'text':
    case 'thinking':
      return typeof event.text !== 'string' && 'a string "text"';
    case 'toolCall':
      return (
        (typeof event.name !== 'string' || typeof event.arguments !== 'string') &&
        'a "name" and JSON text as "arguments"'
      );
    case 'block':
      return typeof event.block?.type !== 'string' && 'a "block" that has a type';
    case 'usage':
      return !isUsage(event.usage) && 'a "usage" of four numbers: input, cacheRead, cacheWrite and output';
    case 'stop':
      return !STOP_REASONS.includes(event.reason) && `a known "reason" (${STOP_REASONS.join(', ')})`;
    default:
      return false;
  }
}

function isUsage(usage: unknown): boolean {
  return isObject(usage) && Object.keys(NO_USAGE).every((kind) => Number.isFinite(usage[kind]));
}
