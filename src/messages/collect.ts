// Folds a stream into the message that a client would hold after reading it.
import { RouterError } from '../base/errors.js';
import { cloneJson, isObject, parseJson } from '../base/json.js';
import type { ReplyEvent } from './events.js';
import type { Block, MessagesRequest } from './request.js';
import type { AssistantMessage, Delta, StreamEvent } from './stream.js';
import { MessageWriter } from './writer.js';

/**
 * Reads a reply's events to the end, and returns the message that a client would get for `request`. It throws a
 * `RouterError` if there is no `stop` event, or if a tool call's arguments are not a JSON object.
 *
 * @example
 * ```ts
 * const message = await collectMessage(next(), ctx.request);
 * ctx.note(`the reply has ${message.content.length} blocks and ended with ${message.stop_reason}`);
 * ```
 */
export async function collectMessage(
  events: AsyncIterable<ReplyEvent> | Iterable<ReplyEvent>,
  request: MessagesRequest,
): Promise<AssistantMessage> {
  const written: StreamEvent[] = [];
  const writer = new MessageWriter(request, (event) => written.push(event));
  for await (const event of events) writer.write(event);
  writer.end();

  const message = assembleMessage(written);
  if (!message) throw new Error('the writer did not start a message');
  // A stream can pass malformed arguments on as text for the client to reject. In a whole message, `input` must be an
  // object.
  const broken = message.content.find(({ type, input }) => type.endsWith('tool_use') && !isObject(input));
  if (!broken) return message;
  throw new RouterError(
    'provider',
    `The model called ${broken.name} with arguments that are not a JSON object. Try again.`,
  );
}

/** Builds the message from a stream that may be incomplete. Tool arguments that are not JSON are kept as text. */
export function assembleMessage(events: StreamEvent[]): AssistantMessage | undefined {
  const content: Block[] = [];
  let message: AssistantMessage | undefined;
  for (const event of events) {
    const block = content.at(-1);
    if (event.type === 'message_start') message = { ...event.message };
    if (event.type === 'content_block_start') content.push(cloneJson(event.content_block));
    if (event.type === 'content_block_delta' && block) applyDelta(block, event.delta);
    if (event.type === 'message_delta' && message) {
      const { type: _, delta, ...fields } = event;
      message = { ...message, ...delta, ...fields };
    }
  }
  for (const block of content) {
    const json = block.partial_json;
    if (typeof json === 'string' && json) block.input = parseJson(json) ?? json;
    delete block.partial_json;
  }
  return message && { ...message, content };
}

/**
 * Applies a delta to its block. Each string field of the delta is appended to the block's field of the same name, and
 * any other value replaces that field. Unknown kinds of delta are treated in the same way.
 */
export function applyDelta(block: Block, delta: Delta): void {
  if (delta.type === 'citations_delta') {
    if (block.type !== 'text') return;
    if (Array.isArray(block.citations)) block.citations.push(delta.citation);
    else block.citations = [delta.citation];
    return;
  }
  for (const [field, value] of Object.entries(delta)) {
    const before = block[field];
    if (field !== 'type')
      block[field] = typeof before === 'string' && typeof value === 'string' ? before + value : value;
  }
}
