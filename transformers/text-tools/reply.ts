import { type Events, type MessagesRequest, offeredTools, type ReplyEvent, type Tool } from 'ccr-router';
import type { z } from 'zod';
import { thinkOptions } from '../think-tags.js';
import { Scanner } from './scanner.js';

/** Where the think section is. Replies come here before `think-tags` has taken it out. */
export const replyOptions = thinkOptions;

export function callableTools(request: MessagesRequest): Tool[] {
  return request.tool_choice?.type === 'none' ? [] : offeredTools(request);
}

/** The same reply, with the written calls to `tools` as real ones. */
export async function* readCalls(
  events: Events,
  tools: Tool[],
  { tags, startsOpen }: z.infer<typeof replyOptions>,
  note: (text: string) => void,
): Events {
  if (tools.length === 0) return yield* events;
  let scanner: Scanner | undefined;
  function* noted(found: Iterable<ReplyEvent> = []): Generator<ReplyEvent> {
    for (const event of found) {
      if (event.type === 'toolCall') note(`read a call to ${event.name} from the text`);
      yield event;
    }
  }

  for await (const event of events) {
    if (event.type === 'text') {
      scanner ??= new Scanner(tools, { tags, startsOpen });
      yield* noted(scanner.feed(event.text));
      continue;
    }
    if (event.type === 'thinking') startsOpen = false;
    if (scanner && (event.type === 'block' || event.type === 'border' || event.type === 'stop')) {
      yield* noted(scanner.end());
      scanner = undefined;
      startsOpen = false;
    }
    yield event;
  }
  yield* noted(scanner?.end());
}
