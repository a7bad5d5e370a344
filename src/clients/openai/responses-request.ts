import { z } from 'zod';
import type { AddNote } from '../../messages/notes.js';
import { fields, jsonObject, textOrList } from '../../messages/parse-request.js';
import type { Block, Message, MessagesRequest, Tool } from '../../messages/request.js';
import { callBlock, filePart, imageUrl, refusalPart, textPart } from './content.js';
import { noteDropped, noteExtras } from './notes.js';
import { unpack } from './reasoning-state.js';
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
  STATELESS,
  schemaFormat,
} from './schema.js';
import { choiceMode, forcing, toMessagesRequest, toolChoice } from './to-messages.js';

/** An input item as a message, or as the name of what is left out. */
type Item = Message | string;

const DROPPED = [
  'input.content.detail',
  'input.output.detail',
  'tools.search_context_size',
  'tools.user_location',
  'text.format.description',
];

const SEARCH_TYPES = ['web_search', 'web_search_2025_08_26', 'web_search_preview', 'web_search_preview_2025_03_11'];
const forSearch = <T>(schema: T): Record<string, T> => Object.fromEntries(SEARCH_TYPES.map((type) => [type, schema]));

const textParts = { input_text: textPart, output_text: textPart, refusal: refusalPart };
const words = textOrList(oneOf<Block>('type', textParts));
const content = textOrList(
  oneOf<Block>('type', {
    ...textParts,
    input_image: fields({ file_id: refused(STATELESS), image_url: imageUrl }).transform((part) => part.image_url),
    input_file: filePart,
  }),
);

const saidBy = (role: Message['role'], parts: typeof content): z.ZodType<Message> =>
  fields({ content: parts }).transform((said) => ({ role, content: said.content }));

const item = oneOf<Item>(
  'type',
  {
    message: oneOf('role', {
      system: saidBy('system', words),
      developer: saidBy('system', words),
      user: saidBy('user', content),
      assistant: saidBy('assistant', words),
    }),
    function_call: fields({ call_id: z.string().min(1), name: z.string().min(1), arguments: z.string() }).transform(
      (call): Item => ({ role: 'assistant', content: [callBlock(call.call_id, call.name, call.arguments)] }),
    ),
    function_call_output: fields({ call_id: z.string().min(1), output: content }).transform(
      ({ call_id, output }): Item => ({
        role: 'user',
        content: [{ type: 'tool_result', tool_use_id: call_id, content: output }],
      }),
    ),
    reasoning: fields({ encrypted_content: z.string().default('') }).transform(({ encrypted_content }): Item => {
      const blocks = unpack(encrypted_content);
      return blocks.length > 0
        ? { role: 'assistant', content: blocks }
        : "a reasoning item without ccr's encrypted_content";
    }),
    web_search_call: jsonObject.transform(() => 'a web_search_call item'),
  },
  'message',
);

const searchTool = fields({
  filters: fields({ allowed_domains: z.array(z.string()).optional() }).optional(),
}).transform(
  ({ filters }): Tool => ({
    ...SEARCH_TOOL,
    ...(filters?.allowed_domains && { allowed_domains: filters.allowed_domains }),
  }),
);

const toolName = oneOf('type', {
  function: fields({ name: z.string() }).transform(({ name }) => name),
  ...forSearch(jsonObject.transform(() => SEARCH_TOOL.name)),
});
const forcedTool = toolName.transform(forcing);

const textShape = {
  format: oneOf<Format | undefined>('type', {
    ...plainFormats,
    json_schema: schemaFormat,
  }).optional(),
};

const shape = {
  previous_response_id: refused(STATELESS),
  conversation: refused(STATELESS),
  prompt: refused(STATELESS),
  background: refused('ccr answers only while the client waits', (wanted) => wanted === false),
  ...commonFields,
  input: textOrList(item),
  instructions: z.string().optional(),
  tools: z.array(oneOf('type', { function: functionTool, ...forSearch(searchTool) })).optional(),
  tool_choice: toolChoice({
    function: forcedTool,
    allowed_tools: fields({ mode: choiceMode, tools: z.array(toolName) }).transform(({ mode, tools }) => ({
      choice: mode,
      allowed: tools,
    })),
    ...forSearch(forcedTool),
  }).optional(),
  max_output_tokens: outputLimit,
  reasoning: fields({ effort: effort.optional(), summary: z.string().optional() }).optional(),
  text: fields(textShape).optional(),
  include: z
    .array(
      z.string().refine((name) => !name.endsWith('logprobs'), 'is not supported: ccr returns no log probabilities'),
    )
    .optional(),
};
const responsesRequest = fields(shape);

export function readResponsesRequest(body: unknown, note: AddNote): MessagesRequest {
  const asked = parseOpenAiBody(responsesRequest, body);
  const { input, instructions, reasoning, text } = asked;
  noteExtras(asked, shape, note);
  noteExtras(text, textShape, note, 'text.');
  noteDropped(body, DROPPED, note);
  const messages: Message[] = instructions ? [{ role: 'system', content: instructions }] : [];
  const items: Item[] = typeof input === 'string' ? [{ role: 'user', content: input }] : input;
  for (const entry of items) {
    if (typeof entry === 'string') note('omitted', `not sent: ${entry}`);
    else messages.push(entry);
  }
  return toMessagesRequest(
    {
      ...asked,
      messages,
      historyField: 'input',
      stop: undefined,
      limit: asked.max_output_tokens,
      reasoning: reasoning?.effort || reasoning?.summary ? reasoning : undefined,
      format: text?.format,
    },
    note,
  );
}
