import {
  type Context,
  type Events,
  letOthersRun,
  newToolCallId,
  offeredTools,
  type Tool,
  type ToolCall,
} from 'ccr-router/plugin-api';
import type { ThinkOptions } from '../common/think-options.js';
import { withinLimits } from '../common/tokens.js';
import { argumentsOf } from './call.js';
import { type Piece, Scanner } from './scanner.js';

/** How much text is scanned between pauses. */
const SLICE_LENGTH = 2048;

/** The same reply, with its written calls as real ones. It comes here before `think-tags` has taken its section out. */
export async function* readCalls(
  events: Events,
  { request, note }: Pick<Context, 'request' | 'note'>,
  { tags, startsOpen }: ThinkOptions,
): Events {
  const tools = request.tool_choice?.type === 'none' ? [] : offeredTools(request);
  if (tools.length === 0) return yield* events;

  async function* eventsOf(batches: Iterable<Iterable<Piece>>): Events {
    let text = '';
    for (const pieces of batches) {
      await letOthersRun();
      for (const piece of pieces) {
        const calls = piece.marked && (await withinLimits(() => callsIn(piece, tools)));
        if (!calls?.length) {
          text += piece.text;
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

  let scanner: Scanner | undefined;
  for await (const event of events) {
    if (event.type === 'text') {
      scanner ??= new Scanner({ tags, startsOpen });
      yield* eventsOf(fedInSlices(scanner, event.text));
      continue;
    }
    if (event.type === 'thinking') startsOpen = false;
    if (scanner && (event.type === 'block' || event.type === 'border' || event.type === 'stop')) {
      yield* eventsOf([scanner.end()]);
      scanner = undefined;
      startsOpen = false;
    }
    yield event;
  }
  if (scanner) yield* eventsOf([scanner.end()]);
}

function* fedInSlices(scanner: Scanner, text: string): Generator<Iterable<Piece>> {
  for (let at = 0; at < text.length; at += SLICE_LENGTH) yield scanner.feed(text.slice(at, at + SLICE_LENGTH));
}

/** All of the calls or none, since one may depend on another. */
async function callsIn({ marked }: Piece, tools: Tool[]): Promise<ToolCall[] | undefined> {
  const calls: ToolCall[] = [];
  await letOthersRun();
  for (const call of (await marked?.format.parse(marked.body)) ?? []) {
    await letOthersRun();
    const tool = tools.find(({ name }) => name === call.name);
    if (!tool) return undefined;
    calls.push({ type: 'toolCall', id: newToolCallId(), name: tool.name, arguments: await argumentsOf(call, tool) });
  }
  return calls;
}
