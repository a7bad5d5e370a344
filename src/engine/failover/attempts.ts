// The loop that runs a request's attempts. `Failover` decides what to try, and `runAttempts` tries it. The two pass
// control back and forth through the generator that `Failover.plan()` returns:
//
// 1. The plan yields an `Attempt` and pauses. `runAttempts` runs that attempt.
// 2. If the attempt fails before the client has seen any of it, `runAttempts` calls `plan.next(error)`. The error
//    becomes the value of the plan's `yield`, and the plan goes on to yield the next attempt.
// 3. When nothing is left to try, the plan returns the error for the client, and `runAttempts` throws it.
//
// If an attempt succeeds, or fails after the client has seen part of it, the plan is never resumed. `runAttempts`
// reports those outcomes with `recordAccepted`, `recordSuccess` and `recordFailure` instead.

import { RouterError, toRouterError } from '../../base/errors.js';
import { ProviderError } from '../../dialects/errors/provider-error.js';
import type { Events, ReplyEvent } from '../../messages/events.js';
import { isNormalEnd } from '../../messages/events.js';
import { asksForThinking, type MessagesRequest } from '../../messages/request.js';
import type { Attempt } from '../call/call.js';
import type { Exchange } from '../exchange.js';
import type { Failover } from './failover.js';

export type RunAttempt = (exchange: Exchange, attempt: Attempt) => Events;

/**
 * Runs attempts until one answers, and yields the events of that attempt. Events are buffered until the first one that
 * the client would see, so that another attempt can take over unnoticed. A failure after that point is final.
 */
export async function* runAttempts(
  exchange: Exchange,
  failover: Failover,
  runAttempt: RunAttempt,
): AsyncGenerator<ReplyEvent> {
  const { trace, signal } = exchange;
  const plan = failover.plan();
  let step = await plan.next();
  while (!step.done) {
    const attempt = step.value;
    const { request, target, record } = attempt;
    // Undefined once events have gone to the client.
    let buffered: ReplyEvent[] | undefined = [];
    let answered = false;
    try {
      for await (const event of runAttempt(exchange, attempt)) {
        answered ||= isAnswer(event);
        if (event.type === 'stop' && !answered && isNormalEnd(event.reason)) {
          throw new RouterError('empty', `${target.id} gave an empty reply. Try again, or route to another model.`);
        }
        if (!buffered) {
          yield event;
          continue;
        }
        buffered.push(event);
        if (!isVisible(event, request)) continue;
        failover.recordAccepted(attempt);
        const flushed = buffered;
        buffered = undefined;
        yield* flushed;
      }
      if (buffered) failover.recordAccepted(attempt);
      failover.recordSuccess(attempt);
      yield* buffered ?? [];
      return;
    } catch (thrown) {
      const error: RouterError = signal.aborted ? signal.reason : toRouterError(thrown);
      record.failure = { kind: error.kind, message: error.message };
      record.request = attempt.sent?.prompt.request ?? request;
      record.endMs = trace.elapsedMs();
      if (error instanceof ProviderError) record.httpStatus = error.httpStatus;
      trace.activity.wasThrottled ||= isThrottle(error);
      if (!buffered) {
        failover.recordFailure(target, error);
        throw error;
      }
      step = await plan.next(error);
    } finally {
      record.endMs ??= trace.elapsedMs();
    }
  }
  throw step.value;
}

function isThrottle({ kind, retryAfterMs }: RouterError): boolean {
  return kind === 'rateLimit' || kind === 'overloaded' || retryAfterMs !== undefined;
}

/** Whether the event is more than thinking or whitespace. A reply that ends normally without such an event is empty. */
function isAnswer(event: ReplyEvent): boolean {
  if (event.type === 'block') return !event.block.type.endsWith('thinking');
  return event.type === 'toolCall' || (event.type === 'text' && /\S/.test(event.text));
}

/**
 * Whether the client would see the event at once. Tool calls, and replies that are not streamed, are written only at
 * the end. Thinking is shown only to a client that asked for it.
 */
function isVisible(event: ReplyEvent, request: MessagesRequest): boolean {
  if (!request.stream || event.type === 'toolCall') return false;
  return event.type === 'thinking' ? asksForThinking(request) : isAnswer(event);
}
