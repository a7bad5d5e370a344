// Validates a Responses request and translates it to the Messages form.
import { z } from 'zod';
import type { JsonObject } from '../../../base/json.js';
import type { AddNote } from '../../../messages/notes.js';
import { fields, textOrList } from '../../../messages/parse-request.js';
import type { Message, MessagesRequest } from '../../../messages/request.js';
import { InvalidRequestError } from '../errors.js';
import { noteDroppedFields, noteUnknownFields } from '../notes.js';
import {
  commonFields,
  effort,
  NO_LOGPROBS_REASON,
  outputLimit,
  parseOpenAiBody,
  plainFormats,
  type RequestedFormat,
  rejectField,
  STATELESS_REASON,
  schemaFormat,
  selectByKey,
} from '../schema.js';
import { forceTool, type ParsedToolChoice, toMessagesRequest } from '../to-messages.js';
import { InputReader } from './history.js';
import { inputItem } from './items.js';
import { ToolTable } from './tool-table.js';
import { type ResponsesToolChoice, toolChoice, toolList } from './tools.js';

/** Nested fields that are accepted but not sent on. The trace gets a note about them. */
const DROPPED_FIELDS = ['input.content.detail', 'input.output.detail', 'text.format.description'];

const textShape = {
  format: selectByKey<RequestedFormat | undefined>('type', {
    ...plainFormats,
    json_schema: schemaFormat,
  }).optional(),
};

const shape = {
  previous_response_id: rejectField(STATELESS_REASON),
  conversation: rejectField(STATELESS_REASON),
  prompt: rejectField(STATELESS_REASON),
  background: rejectField('ccr answers only while the client waits', (wanted) => wanted === false),
  ...commonFields,
  input: textOrList(inputItem),
  instructions: z.string().optional(),
  tools: toolList.optional(),
  tool_choice: toolChoice.optional(),
  max_output_tokens: outputLimit,
  reasoning: fields({ effort: effort.optional(), summary: z.string().optional() }).optional(),
  text: fields(textShape).optional(),
  include: z
    .array(z.string().refine((name) => !name.endsWith('logprobs'), `is not supported: ${NO_LOGPROBS_REASON}`))
    .optional(),
  // These say who is calling, and ask nothing of the model.
  prompt_cache_key: z.unknown().optional(),
  client_metadata: z.unknown().optional(),
};
const responsesRequest = fields(shape);

export function parseResponsesRequest(body: unknown, note: AddNote): { request: MessagesRequest; tools: ToolTable } {
  const parsed = parseOpenAiBody(responsesRequest, body);
  const { input, instructions, reasoning, text } = parsed;
  // The router stores nothing, so `store: false` is not lost.
  noteUnknownFields(parsed, parsed.store === false ? { ...shape, store: false } : shape, note);
  noteUnknownFields(text, textShape, note, 'text.');
  noteDroppedFields(body, DROPPED_FIELDS, note);
  const tools = new ToolTable();
  tools.declare(parsed.tools ?? [], 'tools');
  const history: Message[] =
    typeof input === 'string' ? [{ role: 'user', content: input }] : new InputReader(tools, note).read(input);
  const request = toMessagesRequest(
    {
      ...parsed,
      messages: instructions ? [{ role: 'system', content: instructions }, ...history] : history,
      historyField: 'input',
      tools: tools.list(),
      tool_choice: parsed.tool_choice && resolveToolChoice(parsed.tool_choice, tools),
      // Responses has no `stop`. The schema lets unknown fields through, so the spread could bring in an unchecked one.
      stop: undefined,
      maxTokens: parsed.max_output_tokens,
      reasoning: reasoning?.effort || reasoning?.summary ? reasoning : undefined,
      format: text?.format,
    },
    note,
  );
  return { request, tools };
}

function resolveToolChoice(choice: ResponsesToolChoice, tools: ToolTable): ParsedToolChoice {
  const findNames = (reference: JsonObject): string[] => {
    const names = tools.findChosen(reference);
    if (names.length > 0) return names;
    throw new InvalidRequestError([{ place: 'tool_choice', message: 'names a tool that is not in tools' }]);
  };
  if ('mode' in choice) return { choice: choice.mode, allowed: choice.allowed?.flatMap(findNames) };
  const [first = '', ...others] = findNames(choice.forced);
  return others.length === 0 ? forceTool(first) : { choice: { type: 'any' }, allowed: [first, ...others] };
}
