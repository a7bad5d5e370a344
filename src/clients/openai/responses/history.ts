// Translates the input items of a Responses request to messages.
import { attachNativeItem, createOpaqueBlock, createPlaceholderBlock } from '../../../messages/native.js';
import type { AddNote } from '../../../messages/notes.js';
import { type Block, blocksOf, type Message, textBlock, textOf } from '../../../messages/request.js';
import { toToolUseBlock } from '../content.js';
import { InvalidRequestError } from '../errors.js';
import { unpackThoughts } from '../reasoning-state.js';
import { STATELESS_REASON } from '../schema.js';
import type { ParsedItem } from './items.js';
import type { ToolTable } from './tool-table.js';

type ItemOf<Kind> = Extract<ParsedItem, { kind: Kind }>;

/** The types of the items that a model writes, such as `shell_call`, and of those in which a client answers it. */
const MODEL_ITEM = /_call$|^mcp_(list_tools|approval_request)$|^tool_search_output$/;
const ANSWER_ITEM = /_(output|response)$/;
const REFERENCE_ADVICE = 'With store: false, a client sends the item itself.';

export class InputReader {
  readonly #messages: Message[] = [];
  readonly #tools: ToolTable;
  readonly #note: AddNote;
  /** The ids of the calls that can take no `tool_result`, because they have had one or are opaque. */
  readonly #closedCalls = new Set<unknown>();
  /** Blocks that wait to open the next user message, because a message of their own would pass for the user's prompt. */
  #opening: Block[] = [];

  constructor(tools: ToolTable, note: AddNote) {
    this.#tools = tools;
    this.#note = note;
  }

  read(items: ParsedItem[]): Message[] {
    assertReferencesAreDispensable(items);
    if (items.every(({ kind }) => kind === 'tools')) return [];
    const lastReply = items.findLastIndex(isFromModel);
    for (const [index, item] of items.entries()) {
      if (item.kind === 'opaque') this.#addOpaque(item, index > lastReply);
      else this.#addItem(item);
    }
    this.#add('user', []);
    return this.#messages;
  }

  #addItem(item: ParsedItem): void {
    const { original } = item;
    switch (item.kind) {
      case 'message': {
        const { role, content } = item.message;
        const hasPhase = role === 'assistant' && typeof original.phase === 'string';
        this.#add(role, hasPhase ? [attachNativeItem(textBlock(textOf(content)), { item: original })] : content);
        break;
      }
      case 'call':
        this.#addCall(item);
        break;
      case 'output':
        this.#addOutput(item);
        break;
      case 'tools':
        this.#addTools(item);
        break;
      case 'agentMessage':
        this.#add('user', [attachNativeItem(textBlock(item.text), { item: original, text: item.text })]);
        break;
      case 'reasoning': {
        const thoughts = unpackThoughts(item.state);
        if (thoughts.length === 0) this.#note('omitted', "not sent: a reasoning item without ccr's encrypted_content");
        this.#add('assistant', thoughts);
        break;
      }
      case 'reference': {
        const what = item.id.startsWith('rs_') ? 'reasoning' : 'output';
        this.#note('omitted', `not sent: the earlier ${what} that an item_reference names. ${REFERENCE_ADVICE}`);
        break;
      }
      case 'webSearch':
        this.#note('omitted', 'not sent: a web_search_call item');
        break;
    }
  }

  #addCall({ id, toolType, namespace, name, json, original }: ItemOf<'call'>): void {
    const block = toToolUseBlock(id, this.#tools.getName(toolType, namespace, name), json);
    const isPlain = toolType === 'function' && !namespace && block.name === name;
    this.#closedCalls.delete(id);
    this.#add('assistant', [isPlain ? block : attachNativeItem(block, { item: original })]);
  }

  /** Codex's `exec` tool sends each progress report as one more output, but Messages has one result for a call. */
  #addOutput({ id, content, original }: ItemOf<'output'>): void {
    if (this.#closedCalls.has(id) && typeof content === 'string') {
      const text = `[Output from an earlier tool call]\n${content}`;
      this.#add('user', [attachNativeItem(textBlock(text), { item: original, text })]);
      return;
    }
    this.#closedCalls.add(id);
    this.#add('user', [{ type: 'tool_result', tool_use_id: id, content }]);
  }

  #addTools({ id, tools, original }: ItemOf<'tools'>): void {
    const declares = this.#tools.declare(tools, id ? 'tool_search_output' : 'additional_tools');
    const native = { item: original, declares };
    if (!id) {
      this.#opening.push(createPlaceholderBlock(native));
      return;
    }
    const references = declares.flatMap((tool_name, index): Block | [] =>
      tools[index]?.tool?.input_schema ? { type: 'tool_reference', tool_name } : [],
    );
    const content = references.length > 0 ? references : 'No tools were found.';
    this.#add('user', [attachNativeItem({ type: 'tool_result', tool_use_id: id, content }, native)]);
  }

  /**
   * An item is essential if it stands for the compacted conversation or asks for a compaction, or if it brings content
   * that the model has yet to answer.
   */
  #addOpaque(item: ParsedItem, isUnanswered: boolean): void {
    const { original: value } = item;
    const type = String(value.type);
    const hasContent = ANSWER_ITEM.test(type) || value.content !== undefined;
    const isEssential = type.includes('compaction') || (isUnanswered && hasContent);
    // An item of unknown origin stays in the model's turn, so that it never comes between two parallel calls.
    const continuesReply = this.#lastRole === 'assistant' && !hasContent && !isEssential;
    const block = createOpaqueBlock({ api: 'openai-responses', value, isEssential });
    if (isFromModel(item) || continuesReply) {
      this.#closedCalls.add(value.call_id);
      this.#add('assistant', [block]);
    } else if (this.#lastRole === 'system') this.#opening.push(block);
    else this.#add('user', [block]);
  }

  /** Before the first message it is `system`, as if every history began with a system prompt. */
  get #lastRole(): Message['role'] {
    return this.#messages.at(-1)?.role ?? 'system';
  }

  #add(role: Message['role'], content: string | Block[]): void {
    // The waiting blocks must not split a run of one role, such as the system prompt or two parallel calls.
    const canOpen = role === 'user' || role !== this.#lastRole;
    if (this.#opening.length > 0 && canOpen) {
      const opening = this.#opening;
      this.#opening = [];
      this.#messages.push({ role: 'user', content: role === 'user' ? [...opening, ...blocksOf(content)] : opening });
      if (role === 'user') return;
    }
    if (typeof content === 'string' || content.length > 0) this.#messages.push({ role, content });
  }
}

/**
 * The AI SDK refers to the items of an earlier reply unless it is told `store: false`. A tool loop can go on without
 * the reasoning, and without the words before a call. Any other reference is refused.
 */
function assertReferencesAreDispensable(items: ParsedItem[]): void {
  let isBeforeCall = false;
  for (const [index, item] of [...items.entries()].reverse()) {
    // The router may put reasoning between a reply's words and its calls.
    if (item.kind === 'reasoning') continue;
    if (item.kind !== 'reference') isBeforeCall = item.kind === 'call';
    else if (!/^(rs|ws)_/.test(item.id) && !(isBeforeCall && item.id.startsWith('msg_'))) {
      const message = `"item_reference" is not supported: ${STATELESS_REASON} ${REFERENCE_ADVICE}`;
      throw new InvalidRequestError([{ place: `input[${index}].type`, message }]);
    }
  }
}

function isFromModel(item: ParsedItem): boolean {
  if (item.kind === 'message') return item.message.role === 'assistant';
  return item.kind === 'call' || (item.kind === 'opaque' && MODEL_ITEM.test(String(item.original.type)));
}
