// Validates a Chat Completions request and translates it to the Messages form.
import { z } from 'zod';
import type { AddNote } from '../../../messages/notes.js';
import { fields, jsonObject, MAX_STOP_SEQUENCES, textOrList } from '../../../messages/parse-request.js';
import { type Block, blocksOf, type Message, type MessagesRequest, textBlock } from '../../../messages/request.js';
import { SEARCH_TOOL } from '../../../messages/tools.js';
import { filePart, imageUrl, refusalPart, textPart, toToolUseBlock } from '../content.js';
import { noteDroppedFields, noteUnknownFields } from '../notes.js';
import { splitCallId } from '../reasoning-state.js';
import {
  commonFields,
  effort,
  NO_LOGPROBS_REASON,
  outputLimit,
  parseOpenAiBody,
  plainFormats,
  type RequestedFormat,
  rejectField,
  schemaFormat,
  selectByKey,
} from '../schema.js';
import { choiceMode, createToolChoiceSchema, forceTool, toMessagesRequest } from '../to-messages.js';
import { noteLostReasoning, restoreThoughts, returnsReasoningDetails } from './returned-reasoning.js';
import { chatTool, chatToolCall, chosenToolName } from './tools.js';

const NO_AUDIO = 'ccr answers in text only';
const USE_TOOLS = 'use tools, tool_choice and tool_calls';
/** Nested fields that are accepted but not sent on. The trace gets a note about them. */
const DROPPED_FIELDS = [
  'messages.name',
  'messages.content.image_url.detail',
  'messages.content.cache_control',
  'tools.cache_control',
  'tools.custom.format.grammar',
  'response_format.json_schema.description',
];

const image = z.preprocess((given) => (typeof given === 'string' ? { url: given } : given), fields({ url: imageUrl }));

const content = textOrList(
  selectByKey<Block>('type', {
    text: textPart,
    image_url: fields({ image_url: image }).transform(({ image_url }) => image_url.url),
    file: fields({ file: filePart }).transform(({ file }) => file),
  }),
);

const systemMessage = fields({ content: textOrList(selectByKey('type', { text: textPart })) }).transform(
  (parsed): Message => ({ role: 'system', content: parsed.content }),
);

const assistantMessage = fields({
  content: textOrList(selectByKey('type', { text: textPart, refusal: refusalPart })).optional(),
  refusal: z.string().optional(),
  tool_calls: z.array(chatToolCall).default([]),
  reasoning_details: z.array(jsonObject).default([]),
  reasoning_content: z.string().optional(),
  function_call: rejectField(USE_TOOLS),
  audio: rejectField(NO_AUDIO),
}).transform((parsed): Message => {
  const calls = parsed.tool_calls.map((toolCall) => ({ ...toolCall.function, ...splitCallId(toolCall.id) }));
  return {
    role: 'assistant',
    content: [
      ...restoreThoughts(parsed, calls),
      ...blocksOf(parsed.content || undefined),
      ...(parsed.refusal ? [textBlock(parsed.refusal)] : []),
      ...calls.map((toolCall) => toToolUseBlock(toolCall.id, toolCall.name, toolCall.arguments)),
    ],
  };
});

const message = selectByKey<Message>('role', {
  system: systemMessage,
  developer: systemMessage,
  user: fields({ content }).transform((parsed): Message => ({ role: 'user', content: parsed.content })),
  assistant: assistantMessage,
  tool: fields({ tool_call_id: z.string().min(1), content: content.default('') }).transform(
    (result): Message => ({
      role: 'user',
      content: [{ type: 'tool_result', tool_use_id: splitCallId(result.tool_call_id).id, content: result.content }],
    }),
  ),
});

const shape = {
  ...commonFields,
  // `identifyClient` reads it as the session.
  prompt_cache_key: z.unknown().optional(),
  messages: z.array(message),
  tools: z.array(chatTool).default([]),
  tool_choice: createToolChoiceSchema({
    function: chosenToolName.transform(forceTool),
    custom: chosenToolName.transform(forceTool),
    allowed_tools: fields({ allowed_tools: fields({ mode: choiceMode, tools: z.array(chosenToolName) }) }).transform(
      ({ allowed_tools: { mode, tools } }) => ({ choice: mode, allowed: tools }),
    ),
  }).optional(),
  web_search_options: jsonObject.optional(),
  max_tokens: outputLimit,
  max_completion_tokens: outputLimit,
  stop: textOrList(z.string())
    .refine((stop) => [stop].flat().length <= MAX_STOP_SEQUENCES, `takes at most ${MAX_STOP_SEQUENCES} sequences`)
    .optional(),
  reasoning_effort: effort.optional(),
  response_format: selectByKey<RequestedFormat | undefined>('type', {
    ...plainFormats,
    json_schema: fields({ json_schema: schemaFormat }).transform((format) => format.json_schema),
  }).optional(),
  stream_options: fields({ include_usage: z.boolean().optional() }).optional(),
  n: rejectField('ccr gives one choice. Send a request for each', (count) => count === 1),
  logprobs: rejectField(NO_LOGPROBS_REASON, (wanted) => wanted === false),
  modalities: rejectField(NO_AUDIO, (kinds) => Array.isArray(kinds) && kinds.every((kind) => kind === 'text')),
  audio: rejectField(NO_AUDIO),
  functions: rejectField(USE_TOOLS),
  function_call: rejectField(USE_TOOLS),
};
const chatRequest = fields(shape);

interface ParsedChatRequest {
  request: MessagesRequest;
  includesUsage: boolean;
  /** Whether the history shows that the client returns `reasoning_details`. */
  returnsDetails: boolean;
}

export function parseChatRequest(body: unknown, note: AddNote): ParsedChatRequest {
  const chat = parseOpenAiBody(chatRequest, body);
  noteUnknownFields(chat, shape, note);
  noteUnknownFields(chat.web_search_options, {}, note, 'web_search_options.');
  noteDroppedFields(body, DROPPED_FIELDS, note);
  noteLostReasoning(body, note);
  const request = toMessagesRequest(
    {
      ...chat,
      historyField: 'messages',
      tools: chat.web_search_options ? [...chat.tools, { ...SEARCH_TOOL }] : chat.tools,
      maxTokens: chat.max_completion_tokens ?? chat.max_tokens,
      stop: [chat.stop ?? []].flat().filter(Boolean),
      reasoning: chat.reasoning_effort && { effort: chat.reasoning_effort },
      format: chat.response_format,
    },
    note,
  );
  return {
    request,
    includesUsage: chat.stream_options?.include_usage ?? false,
    returnsDetails: returnsReasoningDetails(body),
  };
}
