import { z } from 'zod';
import { isObject } from '../../base/json.js';
import type { AddNote } from '../../messages/notes.js';
import { fields, jsonObject, MAX_STOP_SEQUENCES, textOrList } from '../../messages/parse-request.js';
import { type Block, blocksOf, type Message, type MessagesRequest, textBlock } from '../../messages/request.js';
import { callBlock, filePart, imageUrl, refusalPart, textPart } from './content.js';
import { noteDropped, noteExtras, valuesAt } from './notes.js';
import { fromDetail, splitCallId } from './reasoning-state.js';
import {
  commonFields,
  effort,
  type Format,
  functionTool,
  oneOf,
  outputLimit,
  parseOpenAiBody,
  plainFormats,
  refused,
  SEARCH_TOOL,
  schemaFormat,
} from './schema.js';
import { choiceMode, forcing, toMessagesRequest, toolChoice } from './to-messages.js';

const NO_AUDIO = 'ccr answers in text only';
const USE_TOOLS = 'use tools, tool_choice and tool_calls';
const DROPPED = [
  'messages.name',
  'messages.content.image_url.detail',
  'messages.content.cache_control',
  'tools.cache_control',
  'response_format.json_schema.description',
];

const image = z.preprocess((given) => (typeof given === 'string' ? { url: given } : given), fields({ url: imageUrl }));

const content = textOrList(
  oneOf<Block>('type', {
    text: textPart,
    image_url: fields({ image_url: image }).transform(({ image_url }) => image_url.url),
    file: fields({ file: filePart }).transform(({ file }) => file),
  }),
);

const system = fields({ content: textOrList(oneOf('type', { text: textPart })) }).transform(
  (said): Message => ({ role: 'system', content: said.content }),
);

const call = fields({ id: z.string().min(1), function: fields({ name: z.string().min(1), arguments: z.string() }) });

const assistant = fields({
  content: textOrList(oneOf('type', { text: textPart, refusal: refusalPart })).optional(),
  refusal: z.string().optional(),
  tool_calls: z.array(oneOf('type', { function: call }, 'function')).default([]),
  reasoning_details: z.array(jsonObject).default([]),
  reasoning_content: z.string().optional(),
  function_call: refused(USE_TOOLS),
  audio: refused(NO_AUDIO),
}).transform((said): Message => {
  const calls = said.tool_calls.map((made) => ({ ...made.function, ...splitCallId(made.id) }));
  const sources: Block[][] = [
    said.reasoning_details.flatMap((detail) => fromDetail(detail) ?? []),
    calls.flatMap(({ state }) => state),
    said.reasoning_content ? [{ type: 'thinking', thinking: said.reasoning_content }] : [],
  ];
  return {
    role: 'assistant',
    content: [
      ...(sources.find((blocks) => blocks.length > 0) ?? []),
      ...blocksOf(said.content || undefined),
      ...(said.refusal ? [textBlock(said.refusal)] : []),
      ...calls.map((made) => callBlock(made.id, made.name, made.arguments)),
    ],
  };
});

const message = oneOf<Message>('role', {
  system,
  developer: system,
  user: fields({ content }).transform((said): Message => ({ role: 'user', content: said.content })),
  assistant,
  tool: fields({ tool_call_id: z.string().min(1), content: content.default('') }).transform(
    (result): Message => ({
      role: 'user',
      content: [{ type: 'tool_result', tool_use_id: splitCallId(result.tool_call_id).id, content: result.content }],
    }),
  ),
});

const functionName = fields({ function: fields({ name: z.string() }) }).transform((tool) => tool.function.name);

const shape = {
  ...commonFields,
  messages: z.array(message),
  tools: z
    .array(oneOf('type', { function: fields({ function: functionTool }).transform((tool) => tool.function) }))
    .default([]),
  tool_choice: toolChoice({
    function: functionName.transform(forcing),
    allowed_tools: fields({ allowed_tools: fields({ mode: choiceMode, tools: z.array(functionName) }) }).transform(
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
  response_format: oneOf<Format | undefined>('type', {
    ...plainFormats,
    json_schema: fields({ json_schema: schemaFormat }).transform((format) => format.json_schema),
  }).optional(),
  stream_options: fields({ include_usage: z.boolean().optional() }).optional(),
  n: refused('ccr gives one choice. Send a request for each', (count) => count === 1),
  logprobs: refused('ccr returns no log probabilities', (wanted) => wanted === false),
  modalities: refused(NO_AUDIO, (kinds) => Array.isArray(kinds) && kinds.every((kind) => kind === 'text')),
  audio: refused(NO_AUDIO),
  functions: refused(USE_TOOLS),
  function_call: refused(USE_TOOLS),
};
const chatRequest = fields(shape);

export function readChatRequest(body: unknown, note: AddNote): { request: MessagesRequest; includesUsage: boolean } {
  const chat = parseOpenAiBody(chatRequest, body);
  noteExtras(chat, shape, note);
  noteExtras(chat.web_search_options, {}, note, 'web_search_options.');
  noteDropped(body, DROPPED, note);
  if (valuesAt(body, 'messages.reasoning_details').some((detail) => isObject(detail) && !fromDetail(detail))) {
    note('omitted', 'not sent: reasoning_details that ccr did not write');
  }
  const request = toMessagesRequest(
    {
      ...chat,
      historyField: 'messages',
      tools: chat.web_search_options ? [...chat.tools, { ...SEARCH_TOOL }] : chat.tools,
      limit: chat.max_completion_tokens ?? chat.max_tokens,
      stop: [chat.stop ?? []].flat().filter(Boolean),
      reasoning: chat.reasoning_effort && { effort: chat.reasoning_effort },
      format: chat.response_format,
    },
    note,
  );
  return { request, includesUsage: chat.stream_options?.include_usage ?? false };
}
