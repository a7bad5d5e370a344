import { RouterError } from '../base/errors.js';
import type { JsonObject } from '../base/json.js';
import {
  type ExtraFields,
  isNormalEnd,
  NO_USAGE,
  newId,
  newToolCallId,
  type OtherDelta,
  type ReplyEvent,
  type Stop,
  type StopReason,
  type ToolCall,
  type Usage,
} from './events.js';
import { asksForThinking, type Block, blocksOf, type MessagesRequest } from './request.js';
import { type CarriedEntry, encodeSignature } from './signature.js';
import type { AssistantMessage, Delta, MessageUsage, StreamEvent } from './stream.js';
import { estimateTokens } from './tokens.js';

/** Turns reply events into Anthropic's stream. No other code deals with block indices or the order of blocks. */
export class MessageWriter {
  readonly #request: MessagesRequest;
  readonly #emit: (event: StreamEvent) => void;
  readonly #showsThinking: boolean;
  readonly #toolCalls: ToolCall[] = [];
  readonly #extra: Partial<Record<ExtraFields['place'], JsonObject>> = {};
  /** Fields and deltas that wait for the next text or thinking block to start. */
  #nextBlock: { fields?: JsonObject; deltas: OtherDelta[] } = { deltas: [] };
  #carried: CarriedEntry[] = [];
  #usage: Usage | undefined;
  /** The input tokens that `message_start` reported. It is `undefined` until that event is sent. */
  #announcedInput: number | undefined;
  #stop: Stop | undefined;
  #index = -1;
  /** `progress` is a thinking block that only holds counts. Nothing that the model wrote goes into it. */
  #openType: Block['type'] | 'progress' | undefined;
  /** Whitespace that is held back until text follows, so that no text block is blank. */
  #leadingSpace = '';
  #lateThinking = '';

  constructor(request: MessagesRequest, emit: (event: StreamEvent) => void) {
    this.#request = request;
    this.#emit = emit;
    this.#showsThinking = asksForThinking(request);
  }

  write(event: ReplyEvent): void {
    switch (event.type) {
      case 'text':
        this.#writeText(event.text);
        break;
      case 'thinking':
        // Thinking that arrives while a text block is open would split it, so it waits for the end of the message.
        if (this.#openType === 'text') this.#lateThinking += event.text;
        else this.#writeThinking(event.text);
        break;
      case 'toolCall':
        this.#toolCalls.push(event);
        break;
      case 'block':
        this.#writeBlock(event.block, event.deltas);
        break;
      case 'border':
        this.#closeBlock();
        this.#nextBlock = { fields: event.fields, deltas: [] };
        break;
      case 'delta':
        if (this.#openType && this.#openType !== 'progress') this.#emitDelta(event.delta);
        else this.#nextBlock.deltas.push(event.delta);
        break;
      case 'signature':
        if (!this.#showsThinking) break;
        this.#openThinking();
        this.#closeBlock(event.signature);
        break;
      case 'extra': {
        // Progress may have started the message already. Clients merge the fields of the last delta into it.
        const place = event.place === 'message' && this.#announcedInput !== undefined ? 'delta' : event.place;
        this.#extra[place] = { ...this.#extra[place], ...event.fields };
        break;
      }
      case 'carry':
        this.#carry(event.entry);
        break;
      case 'usage':
        this.#usage = event.usage;
        break;
      case 'stop':
        this.#stop = event;
        break;
    }
  }

  /** Closes an open text block, because Claude Code shows text only once its block is closed. */
  closeText(): void {
    if (this.#openType !== 'text') return;
    this.#closeBlock();
    this.#writeThinking(this.#lateThinking);
    this.#lateThinking = '';
  }

  /**
   * Adds to the count of tokens that the client shows while it waits. The count goes in a thinking block without text,
   * whose signature is the router's own, so that no provider is sent it. If the model's own thinking is still open, the
   * count goes there, since closing that block early would part it from the signature that may follow.
   */
  writeProgress(newTokens: number): void {
    if (this.#openType !== 'thinking' && this.#openType !== 'progress') {
      this.#startBlock({ type: 'thinking', thinking: '', signature: '' });
      this.#openType = 'progress';
    }
    this.#emitDelta({ type: 'thinking_delta', thinking: '', estimated_tokens: newTokens });
  }

  /** Ends the message. Tool calls are written only here, so that the client runs none from a reply that fails. */
  end(): void {
    if (!this.#stop) throw new RouterError('plugin', 'The reply ended without a "stop" event.');
    this.#nextBlock = { deltas: [] };
    this.#writeThinking(this.#lateThinking);
    if (this.#needsStateBlock() && this.#openType !== 'progress') this.#openThinking();
    this.#writeToolCalls();
    this.#closeBlock();
    this.#startMessage();
    const delta = {
      ...this.#extra.delta,
      stop_reason: this.#getStopReason(this.#stop),
      stop_sequence: this.#stop.sequence ?? null,
    };
    this.#emit({ ...this.#extra.ending, type: 'message_delta', delta, usage: toMessageUsage(this.#getFinalUsage()) });
    this.#emit({ type: 'message_stop' });
  }

  #writeText(text: string): void {
    if (this.#openType === 'text') {
      if (text) this.#emitDelta({ type: 'text_delta', text });
      return;
    }
    this.#leadingSpace += text;
    if (!text.trim()) return;
    this.#startNextBlock({ type: 'text', text: '' });
    this.#emitDelta({ type: 'text_delta', text: this.#leadingSpace });
    this.#leadingSpace = '';
  }

  #writeThinking(text: string): void {
    if (!text || !this.#showsThinking) return;
    this.#openThinking();
    this.#emitDelta({ type: 'thinking_delta', thinking: text });
  }

  #openThinking(): void {
    if (this.#openType !== 'thinking') this.#startNextBlock({ type: 'thinking', thinking: '', signature: '' });
  }

  #startNextBlock(block: Block): void {
    this.#startBlock({ ...this.#nextBlock.fields, ...block });
    for (const delta of this.#nextBlock.deltas) this.#emitDelta(delta);
    this.#nextBlock = { deltas: [] };
  }

  #carry(entry: CarriedEntry): void {
    const others = this.#carried.filter(({ owner, target }) => owner !== entry.owner || target !== entry.target);
    this.#carried = [...others, entry];
  }

  /**
   * Whether carried state needs a thinking block to travel in. State for one target gets one only if the request asked
   * for thinking or the turn has tool calls.
   */
  #needsStateBlock(): boolean {
    return this.#carried.some(
      ({ target }) => target === undefined || this.#showsThinking || this.#toolCalls.length > 0,
    );
  }

  #writeBlock(block: Block, deltas: OtherDelta[] = []): void {
    if (block.type === 'tool_use') {
      const { id, name, input } = block;
      this.#toolCalls.push({ type: 'toolCall', id, name, arguments: JSON.stringify(input ?? {}) });
      return;
    }
    if (block.type === 'text') {
      this.#startBlock({ ...block, text: '' });
      this.#emitDelta({ type: 'text_delta', text: block.text });
    } else if (block.type === 'thinking') {
      this.#startBlock({ ...block, thinking: '', signature: '' });
      this.#emitDelta({ type: 'thinking_delta', thinking: block.thinking });
    } else if (block.type.endsWith('_tool_use')) {
      this.#startBlock({ ...block, input: {} });
      this.#emitDelta({ type: 'input_json_delta', partial_json: JSON.stringify(block.input ?? {}) });
    } else {
      this.#startBlock(block);
    }
    for (const delta of deltas) this.#emitDelta(delta);
    this.#closeBlock(block.type === 'thinking' ? block.signature : undefined);
  }

  #writeToolCalls(): void {
    if (this.#toolCalls.length === 0) return;
    const history = this.#request.messages.flatMap((message) => blocksOf(message.content));
    const taken = new Set(history.flatMap((block) => (block.type === 'tool_use' ? block.id : [])));
    for (const call of this.#toolCalls) {
      const id = /^[\w-]+$/.test(call.id ?? '') && !taken.has(call.id) ? call.id : newToolCallId();
      taken.add(id);
      this.#startBlock({ ...call.extra, type: 'tool_use', id, name: call.name, input: {} });
      this.#emitDelta({ type: 'input_json_delta', partial_json: call.arguments || '{}' });
    }
  }

  #getStopReason({ reason }: Stop): StopReason {
    if (!isNormalEnd(reason)) return reason;
    return this.#toolCalls.length > 0 ? 'tool_use' : 'end_turn';
  }

  #getFinalUsage(): Usage {
    const usage = this.#usage ?? { ...NO_USAGE, input: this.#announcedInput ?? 0 };
    if (usage.input > 0 || !this.#announcedInput || !this.#request.stream) return usage;
    // Claude Code does not let a zero overwrite the estimate in `message_start`, and would count the prompt twice. So
    // one cached token is reported as ordinary input.
    if (usage.cacheRead > 0) return { ...usage, input: 1, cacheRead: usage.cacheRead - 1 };
    if (usage.cacheWrite > 0) return { ...usage, input: 1, cacheWrite: usage.cacheWrite - 1 };
    return usage;
  }

  #startMessage(): void {
    if (this.#announcedInput !== undefined) return;
    const usage = this.#usage ?? { ...NO_USAGE, input: estimateTokens(this.#request) };
    this.#announcedInput = usage.input;
    const message: AssistantMessage = {
      ...this.#extra.message,
      id: newId('msg'),
      type: 'message',
      role: 'assistant',
      // On resume, Claude Code drops the thinking of any reply whose model is not the one that it asked for.
      model: this.#request.model,
      content: [],
      stop_reason: null,
      stop_sequence: null,
      usage: toMessageUsage({ ...usage, output: 0 }),
    };
    this.#emit({ type: 'message_start', message });
  }

  #startBlock(block: Block): void {
    this.#closeBlock();
    this.#startMessage();
    this.#openType = block.type;
    this.#emit({ type: 'content_block_start', index: ++this.#index, content_block: block });
  }

  #emitDelta(delta: Delta): void {
    this.#emit({ type: 'content_block_delta', index: this.#index, delta });
  }

  /**
   * Closes the open block. A thinking block is signed with the carried state, unless it has a signature of its own. In
   * that case the carried state waits for another block.
   */
  #closeBlock(signature?: string): void {
    if (this.#openType === undefined) return;
    if (this.#openType === 'thinking' || this.#openType === 'progress') {
      this.#emitDelta({ type: 'signature_delta', signature: signature || encodeSignature(this.#carried.splice(0)) });
    }
    this.#emit({ type: 'content_block_stop', index: this.#index });
    this.#openType = undefined;
  }
}

function toMessageUsage({ input, cacheRead, cacheWrite, output, extra }: Usage): MessageUsage {
  return {
    ...extra,
    input_tokens: input,
    cache_read_input_tokens: cacheRead,
    cache_creation_input_tokens: cacheWrite,
    output_tokens: output,
  };
}
