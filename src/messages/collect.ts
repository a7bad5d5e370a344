import { RouterError } from './errors.js';
import type { ReplyEvent } from './events.js';
import { isObject, type JsonObject, parseJson } from './json.js';
import type { Block, MessagesRequest } from './request.js';
import type { AssistantMessage, Delta, StreamEvent } from './stream.js';
import { MessageWriter } from './writer.js';

/** The whole message that a reply's events make: what a client would hold after reading the stream. */
export async function collectMessage(
  events: AsyncIterable<ReplyEvent> | Iterable<ReplyEvent>,
  request: MessagesRequest,
): Promise<AssistantMessage> {
  const written: StreamEvent[] = [];
  const writer = new MessageWriter(request, (event) => written.push(event));
  for await (const event of events) writer.write(event);
  writer.end();

  const [start] = written;
  if (start?.type !== 'message_start') throw new Error('the writer did not start a message');
  const { message } = start;
  for (const event of written) {
    if (event.type === 'content_block_start') message.content.push({ ...event.content_block });
    if (event.type === 'content_block_delta') apply(event.delta, message.content[event.index] as Block);
    if (event.type === 'message_delta') {
      const { type: _, delta, ...fields } = event;
      Object.assign(message, delta, fields);
    }
  }
  return message;
}

function apply(delta: Delta, block: Block): void {
  switch (delta.type) {
    case 'citations_delta':
      block.citations = [...(Array.isArray(block.citations) ? block.citations : []), delta.citation];
      break;
    case 'input_json_delta':
      block.input = parseInput(delta.partial_json, block);
      break;
    default:
      // Text, thinking and signatures grow by the field of the same name, and so are unknown kinds taken to.
      for (const [field, value] of Object.entries(delta)) {
        const before = block[field];
        if (field !== 'type')
          block[field] = typeof before === 'string' && typeof value === 'string' ? before + value : value;
      }
  }
}

// A stream can hand the client raw arguments to complain about. A whole message has no place for them.
function parseInput(json: string, { name }: Block): JsonObject {
  const input = parseJson(json);
  if (isObject(input)) return input;
  throw new RouterError('provider', `The model called ${name} with arguments that are not a JSON object. Try again.`);
}
