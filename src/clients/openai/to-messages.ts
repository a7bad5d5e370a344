// What both OpenAI requests ask for, as a Messages request.
import { z } from 'zod';
import { selectSchema } from '../../base/validation.js';
import type { AddNote } from '../../messages/notes.js';
import {
  type Block,
  blocksOf,
  type Effort,
  type Message,
  type MessagesRequest,
  type Tool,
  type ToolChoice,
} from '../../messages/request.js';
import { invalidRequest } from './errors.js';
import { type Format, oneOf } from './schema.js';

/** To OpenAI, no limit means the model's own. This is lowered for a model that takes less. */
const DEFAULT_OUTPUT_LIMIT = 32_000;

export interface Choice {
  choice: ToolChoice;
  /** The only tools to offer. */
  allowed?: string[];
}

export interface Ask
  extends Pick<MessagesRequest, 'model' | 'stream' | 'temperature' | 'top_p' | 'provider' | 'messages' | 'tools'> {
  /** The field that `messages` came from. */
  historyField: string;
  tool_choice?: Choice;
  parallel_tool_calls?: boolean;
  limit?: number;
  stop?: string[];
  reasoning?: { effort?: Effort };
  format?: Format;
}

export const choiceMode = z
  .enum(['auto', 'required', 'none'])
  .transform((mode): ToolChoice => ({ type: mode === 'required' ? 'any' : mode }));

export const forcing = (name: string): Choice => ({ choice: { type: 'tool', name } });

/** `tool_choice`: a mode, or one of the API's own objects. */
export function toolChoice(objects: Record<string, z.ZodType<Choice>>): z.ZodType<Choice> {
  const [mode, object] = [choiceMode.transform((choice) => ({ choice })), oneOf('type', objects)];
  return selectSchema<Choice>((input) => (typeof input === 'string' ? mode : object));
}

export function toMessagesRequest(ask: Ask, note: AddNote): MessagesRequest {
  const { model, stream, temperature, top_p, provider, limit, stop, reasoning } = ask;
  const { schema, strict } = ask.format ?? {};
  if (strict) note('omitted', 'not sent: strict on the output format');
  const effort = reasoning?.effort === 'none' ? undefined : reasoning?.effort;
  const output = { ...(effort && { effort }), ...(schema && { format: { type: 'json_schema', schema } }) };
  const request: MessagesRequest = {
    model,
    max_tokens: limit ?? DEFAULT_OUTPUT_LIMIT,
    ...historyOf(ask),
    ...toolsOf(ask, note),
    stream,
    temperature,
    top_p,
    provider,
    stop_sequences: stop?.length ? stop : undefined,
    thinking: reasoning && { type: reasoning.effort === 'none' ? 'disabled' : 'adaptive' },
    output_config: effort || schema ? output : undefined,
  };
  // A field that is there but unset would be noted as not sent.
  for (const field of Object.keys(request)) if (request[field] === undefined) delete request[field];
  return request;
}

/** Leading system messages are the system prompt. Later ones stay in place, so the prompt's start never changes. */
function historyOf({ messages, historyField }: Ask): Pick<MessagesRequest, 'system' | 'messages'> {
  if (messages.length === 0) throw invalidRequest([{ place: historyField, message: 'needs at least one message' }]);
  const firstTurn = messages.findIndex(({ role }) => role !== 'system');
  // Providers want a turn to answer, so of system messages alone the last is taken as one.
  const leading = messages.slice(0, firstTurn);
  const system = leading.flatMap(({ content }) => blocksOf(content)).filter((block) => block.type === 'text');
  return { system: system.length > 0 ? system : undefined, messages: joinTurns(messages.slice(firstTurn)) };
}

/** OpenAI lists an assistant's items, and the results of its calls, one by one. Messages has a turn for each lot. */
function joinTurns(messages: Message[]): Message[] {
  const turns: Message[] = [];
  let open: { lot: string; content: Block[] } | undefined;
  for (const message of messages) {
    const blocks = blocksOf(message.content);
    const lot = message.role === 'assistant' || blocks[0]?.type === 'tool_result' ? message.role : undefined;
    const last = turns.at(-1);
    if (last && open && open.lot === lot) {
      for (const block of blocks) open.content.push(block);
      last.content = open.content;
    } else {
      turns.push(message);
      open = lot && { lot, content: blocks };
    }
  }
  return turns;
}

function toolsOf(ask: Ask, note: AddNote): Pick<MessagesRequest, 'tools' | 'tool_choice'> {
  const { choice, allowed } = ask.tool_choice ?? {};
  const given = ask.tools ?? [];
  const named = choice?.type === 'tool' ? [choice.name] : (allowed ?? []);
  const names = new Set(given.map(({ name }) => name));
  if (!named.every((name) => names.has(name))) {
    throw invalidRequest([{ place: 'tool_choice', message: 'names a tool that is not in tools' }]);
  }
  if (given.some(({ strict }) => strict)) note('omitted', 'not sent: strict on a tool');
  const offered = allowed ? new Set(allowed) : names;
  const tools = given.filter(({ name }) => offered.has(name)).map(({ strict: _, ...tool }): Tool => tool);
  if (tools.length === 0) {
    if (choice?.type === 'any') throw invalidRequest([{ place: 'tool_choice', message: 'needs at least one tool' }]);
    return {};
  }
  const oneAtATime = ask.parallel_tool_calls === false && choice?.type !== 'none';
  return { tools, tool_choice: oneAtATime ? { type: 'auto', ...choice, disable_parallel_tool_use: true } : choice };
}
