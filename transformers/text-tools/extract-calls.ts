import {
  type Context,
  type Events,
  letOthersRun,
  newToolCallId,
  offeredTools,
  type Tool,
  type ToolCall,
} from 'ccr-router/plugin-api';
import { runWithinLimits } from '../common/lexer.js';
import type { ThinkOptions } from '../common/think-options.js';
import { CallScanner, type TextSegment } from './scanner.js';
import { encodeArguments } from './written-call.js';

/** How many characters are scanned before other work is allowed to run. */
const SLICE_LENGTH = 2048;

/**
 * Passes on a reply's events, with the tool calls that are written in its text replaced by real ones. It sees the reply
 * before `think-tags` does, so it has to skip the think section itself.
 */
export async function* extractWrittenCalls(
  events: Events,
  { request, note }: Pick<Context, 'request' | 'note'>,
  { tags, startsOpen }: ThinkOptions,
): Events {
  const tools = request.tool_choice?.type === 'none' ? [] : offeredTools(request);
  if (tools.length === 0) return yield* events;

  async function* toEvents(batches: Iterable<Iterable<TextSegment>>): Events {
    let text = '';
    for (const segments of batches) {
      await letOthersRun();
      for (const segment of segments) {
        const calls = segment.candidate && (await runWithinLimits(() => parseToolCalls(segment, tools)));
        if (!calls?.length) {
          text += segment.text;
          continue;
        }
        if (text) yield { type: 'text', text };
        text = '';
        for (const call of calls) {
          note(`read a call to ${call.name} from the text`);
          yield call;
        }
      }
    }
    if (text) yield { type: 'text', text };
  }

  let scanner: CallScanner | undefined;
  for await (const event of events) {
    if (event.type === 'text') {
      scanner ??= new CallScanner({ tags, startsOpen });
      yield* toEvents(feedInSlices(scanner, event.text));
      continue;
    }
    if (event.type === 'thinking') startsOpen = false;
    if (scanner && (event.type === 'block' || event.type === 'border' || event.type === 'stop')) {
      yield* toEvents([scanner.end()]);
      scanner = undefined;
      startsOpen = false;
    }
    yield event;
  }
  if (scanner) yield* toEvents([scanner.end()]);
}

function* feedInSlices(scanner: CallScanner, text: string): Generator<Iterable<TextSegment>> {
  for (let at = 0; at < text.length; at += SLICE_LENGTH) yield scanner.feed(text.slice(at, at + SLICE_LENGTH));
}

/** Resolves to all of a segment's tool calls or to none of them, because one may depend on another. */
async function parseToolCalls({ candidate }: TextSegment, tools: Tool[]): Promise<ToolCall[] | undefined> {
  const calls: ToolCall[] = [];
  await letOthersRun();
  for (const call of (await candidate?.format.parse(candidate.body)) ?? []) {
    await letOthersRun();
    const tool = tools.find(({ name }) => name === call.name);
    if (!tool) return undefined;
    calls.push({
      type: 'toolCall',
      id: newToolCallId(),
      name: tool.name,
      arguments: await encodeArguments(call, tool),
    });
  }
  return calls;
}
