import { isObject, type JsonObject } from '../../base/json.js';
import type { AssistantTurn, Turn, UserTurn } from '../../messages/history.js';
import { SEE_ATTACHMENT } from '../../messages/plain-content.js';
import { type Block, blocksOf, type Message, textBlock } from '../../messages/request.js';
import { isOwnSignature } from '../../messages/signature.js';
import { AFTER_RESULT_TEXT } from '../encoding/after-result.js';
import { listAttachments } from '../encoding/attachments.js';
import { linkToBlocks } from '../encoding/origin.js';
import { usesToolReferences } from '../fitting/deferred-tools.js';
import { keepsSystemMessages, type Prompt } from '../prompt.js';
import { readDialectState } from '../reply-builder.js';
import { pickAllowedFields, usesAnthropicSignatures } from './extras.js';
import { carriedThinking } from './wire.js';

const PLAIN_FIELDS = ['type', 'text', 'source', 'title'];
const REFERENCE_BLOCKS = ['tool_reference', 'tool_search_tool_result', 'tool_addition', 'tool_removal'];

export function encodeMessages(prompt: Prompt): JsonObject[] {
  const { filesInResults, userAfterResult } = prompt.target.quirks;
  let { turns } = prompt;
  if (!filesInResults) turns = turns.map((turn) => (turn.role === 'user' ? moveFilesOutOfResults(turn, prompt) : turn));
  if (!userAfterResult) turns = turns.flatMap((turn, index, all) => separateFromResults(turn, all[index - 1], prompt));
  return turns.flatMap<JsonObject>((turn) => {
    const { source } = turn;
    if (source?.role === 'system' && keepsSystemMessages(prompt.target))
      return encodeSystemMessage(turn, source, prompt);
    const blocks = turn.role === 'user' ? [...sortResults(turn), ...turn.content] : turn.content;
    const content = turn.role === 'user' ? encodeBlocks(blocks, prompt) : encodeAssistantBlocks(turn, prompt);
    return content.length > 0 ? linkToBlocks(blocks, toClientForm(turn.role, content, source, prompt)) : [];
  });
}

function moveFilesOutOfResults(turn: UserTurn, prompt: Prompt): UserTurn {
  const attachments: Block[] = [];
  const results = turn.results.map(({ call, result }) => {
    const blocks = blocksOf(result.content);
    const files = listAttachments(call, prompt.toPlainBlocks(blocks));
    if (files.length === 0) return { call, result };
    for (const block of files) attachments.push(block);
    const rest = blocks.flatMap((block) =>
      block.type === 'image' || block.type === 'document'
        ? prompt.toPlainBlocks([block]).filter(({ type }) => type === 'text')
        : block,
    );
    return { call, result: { ...result, content: rest.length > 0 ? rest : [textBlock(SEE_ATTACHMENT)] } };
  });
  return { ...turn, results, content: [...attachments, ...turn.content] };
}

/** Puts an assistant turn between tool results and what the user says next. */
function separateFromResults(turn: Turn, previous: Turn | undefined, { target }: Prompt): Turn[] {
  const keepsRole = turn.source?.role === 'system' && keepsSystemMessages(target);
  if (turn.role !== 'user' || turn.content.length === 0 || keepsRole) return [turn];
  const separator: Turn = { role: 'assistant', content: [textBlock(AFTER_RESULT_TEXT)], carried: new Map() };
  if (turn.results.length > 0) return [{ ...turn, content: [] }, separator, { ...turn, results: [] }];
  const followsResults = previous?.role === 'user' && previous.results.length > 0 && previous.content.length === 0;
  return followsResults ? [separator, turn] : [turn];
}

function encodeSystemMessage({ content: blocks }: Turn, source: Message, prompt: Prompt): JsonObject | [] {
  const message = toClientForm('system', encodeBlocks(blocks, prompt), source, prompt);
  // A system message without content is kept if it has a field besides `role` and `content`, such as a new effort.
  return blocks.length > 0 || Object.keys(message).length > 2 ? linkToBlocks(blocks, message) : [];
}

/** Builds a message as the client wrote it: with any extra fields, and with string content if the client used that. */
function toClientForm(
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

/** Returns a turn's tool results in the client's order, which may differ from the order of the tool calls. */
function sortResults({ results, source }: UserTurn): Block[] {
  const positions = new Map(blocksOf(source?.content).map((block, position) => [block.tool_use_id, position]));
  const getPosition = ({ tool_use_id }: Block): number => positions.get(tool_use_id) ?? -1;
  return results.map(({ result }) => result).sort((a, b) => getPosition(a) - getPosition(b));
}

function encodeAssistantBlocks(turn: AssistantTurn, prompt: Prompt): JsonObject[] {
  const foreignSearchIds = new Set(turn.content.filter(isForeignSearchResult).map((block) => block.tool_use_id));
  const blocks = turn.content.flatMap((block) => {
    const isForeign = block.type === 'server_tool_use' ? foreignSearchIds.has(block.id) : isForeignSearchResult(block);
    return isForeign ? prompt.toPlainBlocks([block]) : block;
  });
  return [...(readDialectState(turn, prompt, carriedThinking) ?? []), ...encodeBlocks(blocks, prompt)];
}

/**
 * Whether a block is a web search result that did not come from Anthropic. Anthropic accepts only results with its own
 * `encrypted_content`, so the others are sent as text. The id is checked too, since a search may have no results:
 * `srvtoolu_` and 24 hex digits is the form that this router generates.
 */
function isForeignSearchResult({ type, content, tool_use_id }: Block): boolean {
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
  const encodePlain = (): JsonObject[] =>
    prompt.toPlainBlocks([block]).map((part) => pickAllowedFields(prompt, part, PLAIN_FIELDS));
  if (isAboutDeferredTools(block) && !usesToolReferences(prompt.request, prompt.target)) return encodePlain();
  switch (block.type) {
    case 'text':
      return /\S/.test(block.text) ? pickAllowedFields(prompt, block, ['type', 'text']) : [];
    case 'thinking':
    case 'redacted_thinking':
      return canReplayThinking(block, prompt)
        ? pickAllowedFields(prompt, block, ['type', 'thinking', 'signature', 'data'])
        : [];
    case 'tool_use':
      return pickAllowedFields(prompt, block, ['type', 'id', 'name', 'input']);
    case 'tool_result': {
      const result: JsonObject = pickAllowedFields(prompt, block, ['type', 'tool_use_id', 'content', 'is_error']);
      return Array.isArray(block.content) ? { ...result, content: encodeBlocks(block.content, prompt) } : result;
    }
    case 'tool_reference':
      return { ...pickAllowedFields(prompt, block, ['type']), tool_name: prompt.toProviderToolName(block.tool_name) };
    case 'image':
      return quirks.anthropicExtras && vision !== false ? block : encodePlain();
    case 'document':
      return quirks.anthropicExtras && quirks.documents ? block : encodePlain();
    default:
      return quirks.anthropicExtras ? block : encodePlain();
  }
}

/** Whether a block holds a `tool_reference`, or is the provider's own search for one. */
function isAboutDeferredTools({ type, name }: Block): boolean {
  if (type === 'server_tool_use') return typeof name === 'string' && name.startsWith('tool_search');
  return REFERENCE_BLOCKS.includes(type);
}

/**
 * Whether an earlier thinking block can be sent to this target. Anthropic refuses a block whose signature is missing or
 * foreign. A block with this router's signature only holds carried state, so it is dropped without a note.
 */
function canReplayThinking(block: Block, { target, note }: Prompt): boolean {
  const signature = block.type === 'thinking' ? block.signature : block.data;
  if (typeof signature === 'string' && isOwnSignature(signature)) return false;
  if (signature && target.quirks.replaysState && usesAnthropicSignatures(target)) return true;
  note('omitted', `not sent: earlier thinking that ${target.id} would refuse`);
  return false;
}
