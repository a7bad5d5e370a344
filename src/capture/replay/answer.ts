// What a client was given, in one form whether it came whole or streamed, finished or broken off.
import { z } from 'zod';
import { isObject } from '../../base/json.js';
import { assembleMessage } from '../../messages/collect.js';
import type { AssistantMessage, StreamEvent } from '../../messages/stream.js';
import type { TransformerResult } from '../../plugin-api/testing.js';
import type { Capture } from '../../store/captures.js';

export type Answer = Pick<TransformerResult, 'message' | 'error'>;

const failure = z.object({ error: z.object({ type: z.string(), message: z.string() }) });

/** What is damaged is passed over, since such captures are the ones worth a look. */
export function readCapturedAnswer({ response: { events = [], body } }: Capture): Answer {
  const message = isMessage(body) ? body : assembleMessage(events.filter(isStreamEvent));
  return { ...(message && { message }), ...failure.safeParse(events.at(-1) ?? body).data };
}

function isMessage(value: unknown): value is AssistantMessage {
  return isObject(value) && Array.isArray(value.content) && value.content.every(isObject);
}

function isStreamEvent(event: unknown): event is StreamEvent {
  if (!isObject(event)) return false;
  if (event.type === 'message_start') return isMessage(event.message);
  return isObject(event.type === 'content_block_start' ? event.content_block : event.delta);
}
