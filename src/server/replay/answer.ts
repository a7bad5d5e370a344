// What a client was given, in one form whether it came whole or streamed, finished or broken off.
import { isObject, type JsonObject, parseJson } from '../../messages/json.js';
import type { AssistantMessage } from '../../messages/stream.js';
import type { Capture } from '../../store/captures.js';

export interface Answer {
  /** As far as it got, if there is also an error. */
  message?: AssistantMessage;
  error?: { type: string; message: string };
}

export function capturedAnswer({ response: { events, body } }: Capture): Answer {
  if (events?.length) return streamedAnswer(events);
  if (!isObject(body)) return {};
  return Array.isArray(body.content) ? { message: body as unknown as AssistantMessage } : { error: errorIn(body) };
}

/** Unlike `collectMessage`, it takes a stream that is cut or damaged, since those are the ones worth a look. */
export function streamedAnswer(events: unknown[]): Answer {
  const content: JsonObject[] = [];
  let message: JsonObject | undefined;
  let error: Answer['error'];
  for (const { type, delta, ...event } of events.filter(isObject)) {
    const block = content.at(-1);
    if (type === 'error') error = errorIn(event);
    if (type === 'message_start' && isObject(event.message)) message = { ...event.message, content };
    if (type === 'message_delta' && message) Object.assign(message, delta, event);
    if (type === 'content_block_start' && isObject(event.content_block)) content.push({ ...event.content_block });
    if (type === 'content_block_delta' && block && isObject(delta)) grow(block, delta);
  }
  for (const block of content) {
    const json = block.partial_json;
    if (typeof json === 'string' && json) block.input = parseJson(json) ?? json;
    delete block.partial_json;
  }
  return { ...(message && { message: message as unknown as AssistantMessage }), ...(error && { error }) };
}

function grow(block: JsonObject, { type: _, citation, ...fields }: JsonObject): void {
  if (citation) block.citations = [block.citations ?? [], citation].flat();
  for (const [field, value] of Object.entries(fields)) {
    const before = block[field];
    block[field] = typeof before === 'string' && typeof value === 'string' ? before + value : value;
  }
}

function errorIn({ error }: JsonObject): Answer['error'] {
  return isObject(error) ? { type: String(error.type), message: String(error.message) } : undefined;
}
