// Validates a Responses request and translates it to the Messages form.
import { z } from 'zod';
import type { AddNote } from '../../../messages/notes.js';
import { fields, jsonObject, textOrList } from '../../../messages/parse-request.js';
import type { Block, Message, MessagesRequest, Tool } from '../../../messages/request.js';
import { filePart, imageUrl, refusalPart, textPart, toToolUseBlock } from '../content.js';
import { noteDroppedFields, noteUnknownFields } from '../notes.js';
import { unpackThoughts } from '../reasoning-state.js';
import {
  commonFields,
  effort,
  functionTool,
  type OutputFormat,
  outputLimit,
  parseOpenAiBody,
  plainFormats,
  rejectField,
  SEARCH_TOOL,
  STATELESS_REASON,
  schemaFormat,
  selectByKey,
} from '../schema.js';
import { choiceMode, createToolChoiceSchema, forceTool, toMessagesRequest } from '../to-messages.js';

/** A parsed input item. It is a message, or for an item that cannot be sent on, a description for the trace. */
type ParsedInputItem = Message | string;

/** Nested fields that are accepted but not sent on. The trace gets a note about them. */
const DROPPED_FIELDS = [
  'input.content.detail',
  'input.output.detail',
  'tools.search_context_size',
  'tools.user_location',
  'text.format.description',
];

const SEARCH_TYPES = ['web_search', 'web_search_2025_08_26', 'web_search_preview', 'web_search_preview_2025_03_11'];
const mapSearchTypes = <T>(schema: T): Record<string, T> =>
  Object.fromEntries(SEARCH_TYPES.map((type) => [type, schema]));

const textParts = { input_text: textPart, output_text: textPart, refusal: refusalPart };
const textContent = textOrList(selectByKey<Block>('type', textParts));
const content = textOrList(
  selectByKey<Block>('type', {
    ...textParts,
    input_image: fields({ file_id: rejectField(STATELESS_REASON), image_url: imageUrl }).transform(
      (part) => part.image_url,
    ),
    input_file: filePart,
  }),
);

const createMessageSchema = (role: Message['role'], parts: typeof content): z.ZodType<Message> =>
  fields({ content: parts }).transform((parsed) => ({ role, content: parsed.content }));

const inputItem = selectByKey<ParsedInputItem>(
  'type',
  {
    message: selectByKey('role', {
      system: createMessageSchema('system', textContent),
      developer: createMessageSchema('system', textContent),
      user: createMessageSchema('user', content),
      assistant: createMessageSchema('assistant', textContent),
    }),
    function_call: fields({ call_id: z.string().min(1), name: z.string().min(1), arguments: z.string() }).transform(
      (call): ParsedInputItem => ({
        role: 'assistant',
        content: [toToolUseBlock(call.call_id, call.name, call.arguments)],
      }),
    ),
    function_call_output: fields({ call_id: z.string().min(1), output: content }).transform(
      ({ call_id, output }): ParsedInputItem => ({
        role: 'user',
        content: [{ type: 'tool_result', tool_use_id: call_id, content: output }],
      }),
    ),
    reasoning: fields({ encrypted_content: z.string().default('') }).transform(
      ({ encrypted_content }): ParsedInputItem => {
        const blocks = unpackThoughts(encrypted_content);
        return blocks.length > 0
          ? { role: 'assistant', content: blocks }
          : "a reasoning item without ccr's encrypted_content";
      },
    ),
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

const toolName = selectByKey('type', {
  function: fields({ name: z.string() }).transform(({ name }) => name),
  ...mapSearchTypes(jsonObject.transform(() => SEARCH_TOOL.name)),
});
const forcedTool = toolName.transform(forceTool);

const textShape = {
  format: selectByKey<OutputFormat | undefined>('type', {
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
  tools: z.array(selectByKey('type', { function: functionTool, ...mapSearchTypes(searchTool) })).optional(),
  tool_choice: createToolChoiceSchema({
    function: forcedTool,
    allowed_tools: fields({ mode: choiceMode, tools: z.array(toolName) }).transform(({ mode, tools }) => ({
      choice: mode,
      allowed: tools,
    })),
    ...mapSearchTypes(forcedTool),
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

export function parseResponsesRequest(body: unknown, note: AddNote): MessagesRequest {
  const parsed = parseOpenAiBody(responsesRequest, body);
  const { input, instructions, reasoning, text } = parsed;
  noteUnknownFields(parsed, shape, note);
  noteUnknownFields(text, textShape, note, 'text.');
  noteDroppedFields(body, DROPPED_FIELDS, note);
  const messages: Message[] = instructions ? [{ role: 'system', content: instructions }] : [];
  const items: ParsedInputItem[] = typeof input === 'string' ? [{ role: 'user', content: input }] : input;
  for (const entry of items) {
    if (typeof entry === 'string') note('omitted', `not sent: ${entry}`);
    else messages.push(entry);
  }
  return toMessagesRequest(
    {
      ...parsed,
      messages,
      historyField: 'input',
      // Responses has no `stop`. The schema lets unknown fields through, so the spread could bring in an unchecked one.
      stop: undefined,
      maxTokens: parsed.max_output_tokens,
      reasoning: reasoning?.effort || reasoning?.summary ? reasoning : undefined,
      format: text?.format,
    },
    note,
  );
}
