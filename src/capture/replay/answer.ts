// The message or error that a client received, in one form for whole, streamed and interrupted replies.
import { z } from 'zod';
import { isObject } from '../../base/json.js';
import { assembleMessage } from '../../messages/collect.js';
import type { AssistantMessage, StreamEvent } from '../../messages/stream.js';
import type { TransformerResult } from '../../plugin-api/testing.js';
import type { Capture } from '../../store/captures.js';

export type ClientAnswer = Pick<TransformerResult, 'message' | 'error'>;

const errorBody = z.object({ error: z.object({ type: z.string(), message: z.string() }) });

/**
 * Skips malformed events instead of throwing, since captures with such events are the ones that people need to inspect.
 */
export function readCapturedAnswer({ response: { events = [], body } }: Capture): ClientAnswer {
  const message = isMessage(body) ? body : assembleMessage(events.filter(isStreamEvent));
  return { ...(message && { message }), ...errorBody.safeParse(events.at(-1) ?? body).data };
}

function isMessage(value: unknown): value is AssistantMessage {
  return isObject(value) && Array.isArray(value.content) && value.content.every(isObject);
}

function isStreamEvent(event: unknown): event is StreamEvent {
  if (!isObject(event)) return false;
  if (event.type === 'message_start') return isMessage(event.message);
  return isObject(event.type === 'content_block_start' ? event.content_block : event.delta);
}
