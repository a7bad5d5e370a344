import { isObject, type JsonObject } from '../../base/json.js';
import type { AssistantTurn, Turn, UserTurn } from '../../messages/history.js';
import { type Block, blocksOf, type Message } from '../../messages/request.js';
import { isOwnSignature } from '../../messages/signature.js';
import { madeFrom } from '../origin.js';
import { keepsSystemMessages, type Prompt } from '../prompt.js';
import { stateOf } from '../reply-builder.js';
import { carriedThinking, fieldsFor, signsAsAnthropic } from './wire.js';

const PLAIN_FIELDS = ['type', 'text', 'source', 'title'];

export function encodeMessages(prompt: Prompt): JsonObject[] {
  return prompt.turns.flatMap<JsonObject>((turn) => {
    const { source } = turn;
    if (source?.role === 'system' && keepsSystemMessages(prompt.target)) return systemMessage(turn, source, prompt);
    const blocks = turn.role === 'user' ? [...resultsOf(turn), ...turn.content] : turn.content;
    const content = turn.role === 'user' ? encodeBlocks(blocks, prompt) : assistantBlocks(turn, prompt);
    return content.length > 0 ? madeFrom(blocks, asWritten(turn.role, content, source, prompt)) : [];
  });
}

function systemMessage({ content: blocks }: Turn, source: Message, prompt: Prompt): JsonObject | [] {
  const message = asWritten('system', encodeBlocks(blocks, prompt), source, prompt);
  // One without content may be there for a field, such as a change of effort.
  return blocks.length > 0 || Object.keys(message).length > 2 ? madeFrom(blocks, message) : [];
}

/** A message in the client's own form: with its other fields, and as a string if it was one. */
function asWritten(
  role: Message['role'],
  content: JsonObject[],
  source: Message | undefined,
  { target }: Prompt,
): JsonObject {
  if (source?.role !== role) return { role, content };
  const isSameString =
    typeof source.content === 'string' && content.length === 1 && content[0]?.text === source.content;
  return { ...(target.quirks.anthropicExtras && source), role, content: isSameString ? source.content : content };
}

/** In the client's order, which need not be that of the calls. */
function resultsOf({ results, source }: UserTurn): Block[] {
  const places = new Map(blocksOf(source?.content).map((block, place) => [block.tool_use_id, place]));
  const placeOf = ({ tool_use_id }: Block): number => places.get(tool_use_id) ?? -1;
  return results.map(({ result }) => result).sort((a, b) => placeOf(a) - placeOf(b));
}

function assistantBlocks(turn: AssistantTurn, prompt: Prompt): JsonObject[] {
  const invented = new Set(turn.content.filter(isInventedSearch).map((block) => block.tool_use_id));
  const blocks = turn.content.flatMap((block) => {
    const isInvented = block.type === 'server_tool_use' ? invented.has(block.id) : isInventedSearch(block);
    return isInvented ? prompt.plain([block]) : block;
  });
  return [...(stateOf(turn, prompt, carriedThinking) ?? []), ...encodeBlocks(blocks, prompt)];
}

/** Anthropic takes back only the results that it encrypted. With no result to go by, the id's form tells. */
function isInventedSearch({ type, content, tool_use_id }: Block): boolean {
  if (type !== 'web_search_tool_result') return false;
  const id = typeof tool_use_id === 'string' ? tool_use_id : '';
  if (!/^srvtoolu_\w+$/.test(id) || /^srvtoolu_[\da-f]{24}$/.test(id)) return true;
  return Array.isArray(content) && content.some((result) => isObject(result) && !result.encrypted_content);
}

function encodeBlocks(blocks: Block[], prompt: Prompt): JsonObject[] {
  return blocks.flatMap<JsonObject>((block) => encodeBlock(block, prompt));
}

function encodeBlock(block: Block, prompt: Prompt): JsonObject | JsonObject[] {
  const { vision, quirks } = prompt.target;
  const plain = (): JsonObject[] => prompt.plain([block]).map((part) => fieldsFor(prompt, part, PLAIN_FIELDS));
  switch (block.type) {
    case 'text':
      return /\S/.test(block.text) ? fieldsFor(prompt, block, ['type', 'text']) : [];
    case 'thinking':
    case 'redacted_thinking':
      return isReplayed(block, prompt) ? fieldsFor(prompt, block, ['type', 'thinking', 'signature', 'data']) : [];
    case 'tool_use':
      return fieldsFor(prompt, block, ['type', 'id', 'name', 'input']);
    case 'tool_result': {
      const result: JsonObject = fieldsFor(prompt, block, ['type', 'tool_use_id', 'content', 'is_error']);
      return Array.isArray(block.content) ? { ...result, content: encodeBlocks(block.content, prompt) } : result;
    }
    case 'tool_reference':
      return quirks.anthropicExtras ? { ...block, tool_name: prompt.toolName(block.tool_name) } : plain();
    case 'image':
      return quirks.anthropicExtras && vision !== false ? block : plain();
    case 'document':
      return quirks.anthropicExtras && quirks.documents ? block : plain();
    default:
      return quirks.anthropicExtras ? block : plain();
  }
}

function isReplayed(block: Block, { target, note }: Prompt): boolean {
  const seal = block.type === 'thinking' ? block.signature : block.data;
  if (typeof seal === 'string' && isOwnSignature(seal)) return false;
  if (seal && target.quirks.replaysState && signsAsAnthropic(target)) return true;
  note('omitted', `not sent: earlier thinking that ${target.id} would refuse`);
  return false;
}
