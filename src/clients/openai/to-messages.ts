// Builds a Messages request from the fields that Chat Completions and Responses requests have in common.

import { z } from 'zod';
import { selectSchema } from '../../base/validation.js';
import { getNativeTool } from '../../messages/native.js';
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
import { InvalidRequestError } from './errors.js';
import { type RequestedFormat, selectByKey } from './schema.js';

/**
 * Messages requires `max_tokens`, while OpenAI defaults to the model's own limit. This default stands in for that, and
 * is lowered later for a model whose limit is smaller.
 */
const DEFAULT_MAX_TOKENS = 32_000;

export interface ParsedToolChoice {
  choice: ToolChoice;
  /** If set, only the tools with these names are offered to the model. */
  allowed?: string[];
}

/** A Chat Completions or Responses request, after its own schema has parsed it. */
export interface OpenAiRequest
  extends Pick<MessagesRequest, 'model' | 'stream' | 'temperature' | 'top_p' | 'provider' | 'messages' | 'tools'> {
  /** The name of the client's field that `messages` came from, for error messages. */
  historyField: string;
  tool_choice?: ParsedToolChoice;
  parallel_tool_calls?: boolean;
  maxTokens?: number;
  stop?: string[];
  reasoning?: { effort?: Effort };
  format?: RequestedFormat;
}

export const choiceMode = z
  .enum(['auto', 'required', 'none'])
  .transform((mode): ToolChoice => ({ type: mode === 'required' ? 'any' : mode }));

export const forceTool = (name: string): ParsedToolChoice => ({ choice: { type: 'tool', name } });

/** Returns the schema of `tool_choice`, which is a mode such as `auto` or one of `objects`, chosen by its `type`. */
export function createToolChoiceSchema(
  objects: Record<string, z.ZodType<ParsedToolChoice>>,
): z.ZodType<ParsedToolChoice> {
  const [mode, object] = [choiceMode.transform((choice) => ({ choice })), selectByKey('type', objects)];
  return selectSchema<ParsedToolChoice>((input) => (typeof input === 'string' ? mode : object));
}

export function toMessagesRequest(source: OpenAiRequest, note: AddNote): MessagesRequest {
  const { model, stream, temperature, top_p, provider, maxTokens, stop, reasoning } = source;
  const { schema, strict } = source.format ?? {};
  if (strict) note('omitted', 'not sent: strict on the output format');
  const effort = reasoning?.effort === 'none' ? undefined : reasoning?.effort;
  const output = { ...(effort && { effort }), ...(schema && { format: { type: 'json_schema', schema } }) };
  const request: MessagesRequest = {
    model,
    max_tokens: maxTokens ?? DEFAULT_MAX_TOKENS,
    ...toHistory(source),
    ...toToolFields(source, note),
    stream,
    temperature,
    top_p,
    provider,
    stop_sequences: stop?.length ? stop : undefined,
    thinking: reasoning && { type: reasoning.effort === 'none' ? 'disabled' : 'adaptive' },
    output_config: effort || schema ? output : undefined,
  };
  // Fields that are `undefined` are removed, or the trace would later note them as not sent.
  for (const field of Object.keys(request)) if (request[field] === undefined) delete request[field];
  return request;
}

/**
 * Makes the leading system messages the system prompt. Later ones stay where they are, so that the start of the prompt
 * does not change from one request to the next.
 */
function toHistory({ messages, historyField }: OpenAiRequest): Pick<MessagesRequest, 'system' | 'messages'> {
  if (messages.length === 0) {
    throw new InvalidRequestError([{ place: historyField, message: 'needs at least one message' }]);
  }
  const firstTurn = messages.findIndex(({ role }) => role !== 'system');
  // Providers need a turn to answer. If there are only system messages, the index is -1, and the last becomes that
  // turn.
  const leading = messages.slice(0, firstTurn);
  const system = leading.flatMap(({ content }) => blocksOf(content)).filter((block) => block.type === 'text');
  return { system: system.length > 0 ? system : undefined, messages: joinTurns(messages.slice(firstTurn)) };
}

/**
 * Joins consecutive assistant messages into one turn, and likewise consecutive tool results. OpenAI lists these one by
 * one, while Messages has a single turn for each group.
 */
function joinTurns(messages: Message[]): Message[] {
  const turns: Message[] = [];
  let openTurn: { group: string; content: Block[] } | undefined;
  for (const message of messages) {
    const blocks = blocksOf(message.content);
    const group = message.role === 'assistant' || blocks[0]?.type === 'tool_result' ? message.role : undefined;
    const last = turns.at(-1);
    if (last && openTurn && openTurn.group === group) {
      for (const block of blocks) openTurn.content.push(block);
      last.content = openTurn.content;
    } else {
      turns.push(message);
      openTurn = group && { group, content: blocks };
    }
  }
  return turns;
}

function toToolFields(source: OpenAiRequest, note: AddNote): Pick<MessagesRequest, 'tools' | 'tool_choice'> {
  const { choice, allowed } = source.tool_choice ?? {};
  const given = source.tools ?? [];
  const named = choice?.type === 'tool' ? [choice.name] : (allowed ?? []);
  const names = new Set(given.map(({ name }) => name));
  if (!named.every((name) => names.has(name))) {
    throw new InvalidRequestError([{ place: 'tool_choice', message: 'names a tool that is not in tools' }]);
  }
  if (given.some((tool) => tool.strict && !getNativeTool(tool))) note('omitted', 'not sent: strict on a tool');
  const offered = allowed ? new Set(allowed) : names;
  const tools = given.filter(({ name }) => offered.has(name)).map(({ strict: _, ...tool }): Tool => tool);
  if (tools.length === 0) {
    if (choice?.type === 'any') {
      throw new InvalidRequestError([{ place: 'tool_choice', message: 'needs at least one tool' }]);
    }
    return {};
  }
  const oneAtATime = source.parallel_tool_calls === false && choice?.type !== 'none';
  return { tools, tool_choice: oneAtATime ? { type: 'auto', ...choice, disable_parallel_tool_use: true } : choice };
}
