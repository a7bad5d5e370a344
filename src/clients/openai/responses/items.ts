// The schema of a Responses request's input items.
import { z } from 'zod';
import { isObject, type JsonObject } from '../../../base/json.js';
import { selectSchema } from '../../../base/validation.js';
import { toCustomArguments } from '../../../messages/native.js';
import { fields, jsonObject, textOrList } from '../../../messages/parse-request.js';
import type { Block, Message } from '../../../messages/request.js';
import { filePart, imageUrl, refusalPart, textPart } from '../content.js';
import { keepOriginal, rejectField, STATELESS_REASON, selectByKey, selectKnownType } from '../schema.js';
import { type DeclaredTool, toolList } from './tools.js';

type ItemContent =
  | { kind: 'message'; message: Message }
  /** `toolType` is the `type` of the tool that was called. `json` is the arguments in the Messages form. */
  | { kind: 'call'; id: string; toolType: string; namespace?: string; name?: string; json: string }
  | { kind: 'output'; id: string; content: string | Block[] }
  /** Tools that the item declares. `id` is that of the search which found them. */
  | { kind: 'tools'; id?: string; tools: DeclaredTool[] }
  | { kind: 'agentMessage'; text: string }
  | { kind: 'reasoning'; state: string }
  | { kind: 'reference'; id: string }
  | { kind: 'webSearch' | 'opaque' };

/** What an item holds, with the item as the client wrote it. */
export type ParsedItem = ItemContent & { original: JsonObject };

const OPAQUE: ItemContent = { kind: 'opaque' };
/** The start of a Fernet token, which is the form of the text that OpenAI encrypts. */
const CIPHERTEXT = /^gAAAA[\w=-]+$/;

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

const createMessageSchema = (role: Message['role'], parts: typeof content): z.ZodType<ItemContent> =>
  fields({ content: parts }).transform((parsed) => ({ kind: 'message', message: { role, content: parsed.content } }));

const callId = z.string().min(1);
const callFields = { call_id: callId, name: z.string().min(1), namespace: z.string().optional() };

function toCall(
  item: { call_id: string; namespace?: string; name?: string },
  toolType: string,
  json: string,
): ItemContent {
  return { kind: 'call', id: item.call_id, toolType, namespace: item.namespace, name: item.name, json };
}

const output = fields({ call_id: callId, output: content }).transform(
  (item): ItemContent => ({ kind: 'output', id: item.call_id, content: item.output }),
);

/** A search that the provider ran has no call id, and only such a provider can read it. */
function selectClientSearch(schema: z.ZodType<ItemContent>): z.ZodType<ItemContent> {
  const hosted = jsonObject.transform(() => OPAQUE);
  return selectSchema((item) => (isObject(item) && item.call_id && item.execution !== 'server' ? schema : hosted));
}

/**
 * Codex's message from one agent to another. It puts a task in `encrypted_content` even if the model that wrote the task
 * did not encrypt it.
 */
const agentMessage = fields({
  content: z.array(fields({ text: z.string().optional(), encrypted_content: z.string().optional() })),
}).transform(({ content: parts }): ItemContent => {
  const isReadable = parts.every(
    ({ text, encrypted_content: hidden }) => text !== undefined || (hidden !== undefined && !CIPHERTEXT.test(hidden)),
  );
  const text = parts.map((part) => part.text ?? part.encrypted_content).join('');
  return isReadable ? { kind: 'agentMessage', text } : OPAQUE;
});

const itemContent = selectKnownType<ItemContent>(
  {
    message: selectByKey('role', {
      system: createMessageSchema('system', textContent),
      developer: createMessageSchema('system', textContent),
      user: createMessageSchema('user', content),
      assistant: createMessageSchema('assistant', textContent),
    }),
    function_call: fields({ ...callFields, arguments: z.string() }).transform((item) =>
      toCall(item, 'function', item.arguments),
    ),
    custom_tool_call: fields({ ...callFields, input: z.string() }).transform((item) =>
      toCall(item, 'custom', toCustomArguments(item.input)),
    ),
    tool_search_call: selectClientSearch(
      fields({ call_id: callId, arguments: z.unknown().default({}) }).transform(({ call_id, arguments: given }) =>
        toCall({ call_id }, 'tool_search', typeof given === 'string' ? given : JSON.stringify(given)),
      ),
    ),
    function_call_output: output,
    custom_tool_call_output: output,
    tool_search_output: selectClientSearch(
      fields({ call_id: callId, tools: toolList }).transform(({ call_id: id, tools }) => ({
        kind: 'tools',
        id,
        tools,
      })),
    ),
    additional_tools: fields({ tools: toolList }).transform(({ tools }) => ({ kind: 'tools', tools })),
    agent_message: agentMessage,
    reasoning: fields({ encrypted_content: z.string().default('') }).transform((item) => ({
      kind: 'reasoning',
      state: item.encrypted_content,
    })),
    item_reference: fields({ id: z.string() }).transform(({ id }) => ({ kind: 'reference', id })),
    web_search_call: jsonObject.transform(() => ({ kind: 'webSearch' })),
  },
  () => OPAQUE,
  // The `type` of a message and of a reference is optional.
  (item) => (item.role === undefined && item.id !== undefined ? 'item_reference' : 'message'),
);

export const inputItem = keepOriginal(itemContent).transform(([item, original]): ParsedItem => ({ ...item, original }));
