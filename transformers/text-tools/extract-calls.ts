import {
  type Context,
  type Events,
  letOthersRun,
  type MessagesRequest,
  newToolCallId,
  offeredTools,
  type Stop,
  type Tool,
  type ToolCall,
} from 'ccr-router/plugin-api';
import { findTool } from '../common/find-tool.js';
import { runWithinLimits } from '../common/lexer.js';
import { type ThinkOptions, thinkOptions } from '../common/think-options.js';
import { HeldCalls } from './held-calls.js';
import { CallScanner, type Candidate, type TextSegment } from './scanner.js';
import { encodeArguments } from './written-call.js';

/** How many characters are scanned before other work is allowed to run. */
const SLICE_LENGTH = 2048;

/** A candidate's tool calls with the notes on them, or the reason why it stays text. */
type Reading = { calls: ToolCall[]; notes: string[] } | { problem: string };

/**
 * Passes on a reply's events, with the tool calls that are written in its text replaced by real ones. It sees the reply
 * before `think-tags` does, so it has to skip the think section itself.
 */
export async function* extractWrittenCalls(
  events: Events,
  { request, note, reportCall }: Pick<Context, 'request' | 'note' | 'reportCall'>,
  { tags, startsOpen }: ThinkOptions,
): Events {
  const tools = listCallableTools(request);
  if (tools.length === 0) return yield* events;

  let held = new HeldCalls(tools);
  async function* toEvents(batches: Iterable<Iterable<TextSegment>>): Events {
    let text = '';
    for (const segments of batches) {
      await letOthersRun();
      for (const segment of segments) {
        const reading = segment.candidate && (await readCandidate(segment.candidate, tools));
        held.release(segment, reading !== undefined && 'calls' in reading);
        if (!reading || 'problem' in reading) {
          if (reading && isMeantAsCall(segment, tools)) note(`left a written call as text, since ${reading.problem}`);
          text += segment.text;
          continue;
        }
        if (text) yield { type: 'text', text };
        text = '';
        for (const line of reading.notes) note(line);
        yield* reading.calls;
      }
    }
    if (text) yield { type: 'text', text };
  }

  let scanner: CallScanner | undefined;
  for await (const event of events) {
    if (event.type === 'text') {
      scanner ??= new CallScanner({ tags, startsOpen }, tools);
      yield* toEvents(feedInSlices(scanner, event.text));
      reportCall(held.measure(event.text));
      continue;
    }
    if (event.type === 'thinking') startsOpen = false;
    if (scanner && (event.type === 'block' || event.type === 'border' || event.type === 'stop')) {
      yield* toEvents([scanner.end(event.type === 'stop' && isCut(event))]);
      scanner = undefined;
      held = new HeldCalls(tools);
      reportCall(undefined);
      startsOpen = false;
    }
    yield event;
  }
  if (scanner) yield* toEvents([scanner.end()]);
}

/** Resolves to whether `text-tools` would find a call to one of `tools` in a reply that consists of `text`. */
export async function holdsWrittenCall(text: string, tools: Tool[]): Promise<boolean> {
  const scanner = new CallScanner(thinkOptions.parse({}), tools);
  const holdsCall = async (segments: Iterable<TextSegment>): Promise<boolean> => {
    await letOthersRun();
    for (const { candidate } of segments)
      if (candidate && 'calls' in (await readCandidate(candidate, tools))) return true;
    return false;
  };
  for (const segments of feedInSlices(scanner, text)) if (await holdsCall(segments)) return true;
  return holdsCall(scanner.end());
}

export function listCallableTools(request: MessagesRequest): Tool[] {
  return request.tool_choice?.type === 'none' ? [] : offeredTools(request);
}

export function isCut({ reason }: Stop): boolean {
  return reason !== 'end_turn' && reason !== 'tool_use';
}

function* feedInSlices(scanner: CallScanner, text: string): Generator<Iterable<TextSegment>> {
  for (let at = 0; at < text.length; at += SLICE_LENGTH) yield scanner.feed(text.slice(at, at + SLICE_LENGTH));
}

function isMeantAsCall({ text, candidate }: TextSegment, tools: Tool[]): boolean {
  return candidate?.isMarked || tools.some(({ name }) => text.includes(name));
}

async function readCandidate({ parts, problem }: Candidate, tools: Tool[]): Promise<Reading> {
  if (problem) return { problem };
  return (await runWithinLimits(() => parseToolCalls(parts, tools))) ?? { problem: 'it is too large or too deep' };
}

/** Resolves to all of a candidate's tool calls or to none of them, because one may depend on another. */
async function parseToolCalls(parts: Candidate['parts'], tools: Tool[]): Promise<Reading> {
  const calls: ToolCall[] = [];
  const notes = new Set<string>();
  for (const { format, body } of parts) {
    await letOthersRun();
    const written = await format.parse(body);
    if (!written?.length) return { problem: 'its syntax cannot be read' };
    for (const call of written) {
      await letOthersRun();
      // A name may have a namespace, as in `functions.Read` or `default_api.Read`.
      const unqualified = call.name.replace(/^\w+\./, '');
      const tool = findTool(call.name, tools) ?? tools.find(({ name }) => name === unqualified);
      if (!tool) return { problem: 'it names a tool that is not on offer' };
      const encoded = await encodeArguments(call, tool);
      calls.push({ type: 'toolCall', id: newToolCallId(), name: tool.name, arguments: encoded.json });
      notes.add(`read a call to ${tool.name} from the text`);
      if (tool.name !== call.name && tool.name !== unqualified)
        notes.add(`${tool.name}: corrected the case of the name`);
      for (const line of encoded.notes) notes.add(`${tool.name}: ${line}`);
    }
  }
  return { calls, notes: [...notes] };
}
