import { RouterError, toRouterError } from '../../base/errors.js';
import type { Events, ReplyEvent } from '../../messages/events.js';
import { asksForThinking, type MessagesRequest } from '../../messages/request.js';
import type { Attempt } from '../call/call.js';
import type { Exchange } from '../exchange.js';
import type { Failover } from './failover.js';

/**
 * Runs attempts until one answers. An attempt's events are held until the first that the client would see, so a
 * failure before that leaves no mark and another target can take over. After it, a failure is final.
 */
export async function* runAttempts(
  { trace, signal }: Exchange,
  request: MessagesRequest,
  failover: Failover,
  runAttempt: (attempt: Attempt) => Events,
): AsyncGenerator<ReplyEvent> {
  const plan = failover.plan();
  let step = await plan.next();
  while (!step.done) {
    const attempt = step.value;
    const { target, record } = attempt;
    let buffered: ReplyEvent[] | undefined = [];
    let answered = false;
    try {
      for await (const event of runAttempt(attempt)) {
        answered ||= isAnswer(event);
        if (event.type === 'stop' && !answered && (event.reason === 'end_turn' || event.reason === 'tool_use')) {
          throw new RouterError('empty', `${target.id} gave an empty reply. Try again, or route to another model.`);
        }
        if (!buffered) {
          yield event;
          continue;
        }
        buffered.push(event);
        if (!isVisible(event, request)) continue;
        const flushed = buffered;
        buffered = undefined;
        yield* flushed;
      }
      failover.recordSuccess(attempt);
      yield* buffered ?? [];
      return;
    } catch (thrown) {
      const error: RouterError = signal.aborted ? signal.reason : toRouterError(thrown);
      record.failure = { kind: error.kind, message: error.message };
      record.endMs = trace.elapsedMs();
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

function isAnswer(event: ReplyEvent): boolean {
  if (event.type === 'block') return !event.block.type.endsWith('thinking');
  return event.type === 'toolCall' || (event.type === 'text' && /\S/.test(event.text));
}

// Tool calls and whole replies go out only at the end.
function isVisible(event: ReplyEvent, request: MessagesRequest): boolean {
  if (!request.stream || event.type === 'toolCall') return false;
  return event.type === 'thinking' ? asksForThinking(request) : isAnswer(event);
}
