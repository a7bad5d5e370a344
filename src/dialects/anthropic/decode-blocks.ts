import { isObject, type JsonObject, parseJson } from '../../base/json.js';
import type { OtherDelta } from '../../messages/events.js';
import { asksForThinking, type Block } from '../../messages/request.js';
import { isOwnSignature } from '../../messages/signature.js';
import { assertArgumentDepth, parseReplyPart } from '../decoding/parse.js';
import type { Prompt } from '../prompt.js';
import type { ProviderToolCall, ReplyBuilder } from '../reply-builder.js';
import { usesAnthropicSignatures } from './extras.js';
import { callFields, inputDelta, textFields, thinkingFields, type WireBlock } from './wire.js';

/**
 * The carried state is sent again after each thinking block and holds all the earlier ones, so its total size grows
 * quadratically. Past this many blocks, it is sent only once more, at the end of the reply.
 */
const MAX_BLOCKS_CARRIED_EARLY = 8;

/** A content block that has started and takes deltas. In a reply that is not streamed, it is closed at once. */
export interface OpenBlock {
  add(delta: WireBlock): void;
  close?(): void;
}

/** Reads each kind of content block into a `ReplyBuilder`. */
export class BlockDecoder {
  readonly #reply: ReplyBuilder;
  readonly #prompt: Prompt;
  /**
   * Whether thinking goes to the client with the provider's signature unchanged. Otherwise the block becomes carried
   * state, which only this target gets back.
   */
  readonly #passesSignatures: boolean;
  readonly #carried: JsonObject[] = [];
  #isFirstBlock = true;

  constructor(reply: ReplyBuilder, prompt: Prompt) {
    this.#reply = reply;
    this.#prompt = prompt;
    this.#passesSignatures = usesAnthropicSignatures(prompt.target) && asksForThinking(prompt.request);
  }

  open(block: WireBlock): OpenBlock {
    switch (block.type) {
      case 'text':
        return this.#openText(block);
      case 'thinking':
        return this.#openThinking(block);
      case 'tool_use':
        return this.#openToolCall(block);
      default:
        return this.#openOther(block);
    }
  }

  end(): void {
    if (this.#carried.length > MAX_BLOCKS_CARRIED_EARLY) this.#reply.carryDialectState(this.#carried);
  }

  #openText(block: WireBlock): OpenBlock {
    const { type: _, text, ...fields } = parseReplyPart(textFields, block);
    this.#markBlockStart(fields);
    this.#reply.write('text', text ?? '');
    return {
      add: (delta) => {
        if (delta.type === 'text_delta') this.#reply.write('text', parseReplyPart(textFields, delta).text ?? '');
        else this.#passDelta(delta);
      },
    };
  }

  #openThinking(block: WireBlock): OpenBlock {
    const { type: _, thinking: _thinking, signature: _signature, ...fields } = block;
    const assembled = { type: 'thinking', thinking: '', signature: '' };
    const read = (part: WireBlock): void => {
      const { thinking, signature } = parseReplyPart(thinkingFields, part);
      this.#reply.write('thinking', thinking ?? '');
      assembled.thinking += thinking ?? '';
      assembled.signature = signature || assembled.signature;
    };
    this.#markBlockStart(fields);
    read(block);
    return {
      add: (delta) =>
        delta.type === 'thinking_delta' || delta.type === 'signature_delta' ? read(delta) : this.#passDelta(delta),
      close: () => {
        // Anthropic refuses thinking that was cut before its signature, so such a block is not kept. Other providers of
        // this protocol may sign nothing and still want all their thinking back.
        if (!assembled.signature && usesAnthropicSignatures(this.#prompt.target)) return;
        // If the provider is another ccr, its signature must be carried. Passed on unchanged, it would be taken for
        // this router's own and never be sent back.
        if (this.#passesSignatures && !isOwnSignature(assembled.signature))
          this.#reply.push({ type: 'signature', signature: assembled.signature });
        else this.#carry(assembled);
      },
    };
  }

  #openToolCall(block: WireBlock): OpenBlock {
    const { type: _, id, name, input, ...extra } = parseReplyPart(callFields, block);
    const { target } = this.#prompt;
    const call: ProviderToolCall = {
      id: id ?? '',
      name: name ?? '',
      arguments: '',
      keepsId: usesAnthropicSignatures(target),
      ...(target.quirks.anthropicExtras && Object.keys(extra).length > 0 && { extra }),
    };
    this.#reply.toolCalls.push(call);
    return {
      add: (delta) => {
        call.arguments += parseReplyPart(inputDelta, delta).partial_json ?? '';
      },
      close: () => {
        call.arguments ||= typeof input === 'string' ? input : JSON.stringify(input ?? {});
      },
    };
  }

  /** Opens a block of any other type, such as `server_tool_use`. The block is emitted whole when it closes. */
  #openOther(block: WireBlock): OpenBlock {
    const deltas: OtherDelta[] = [];
    let json = '';
    return {
      add: (delta) => {
        if (delta.type === 'input_json_delta' && block.type.endsWith('_tool_use'))
          json += parseReplyPart(inputDelta, delta).partial_json ?? '';
        else deltas.push(delta as OtherDelta);
      },
      close: () => {
        assertArgumentDepth(json);
        const input = parseJson(json);
        if (block.type === 'redacted_thinking' && !this.#passesSignatures) this.#carry(block);
        else if (json && !isObject(input))
          this.#prompt.note('omitted', `dropped a ${block.type} block that was cut off`);
        else
          this.#reply.push({
            type: 'block',
            block: (json ? { ...block, input } : block) as Block,
            ...(deltas.length > 0 && { deltas }),
          });
      },
    };
  }

  /** Marks the start of a text or thinking block, so that the client sees the same blocks as the provider sent. */
  #markBlockStart(fields: JsonObject): void {
    if (Object.keys(fields).length > 0) this.#reply.push({ type: 'border', fields });
    else if (!this.#isFirstBlock) this.#reply.push({ type: 'border' });
    this.#isFirstBlock = false;
  }

  #passDelta(delta: WireBlock): void {
    this.#reply.push({ type: 'delta', delta: delta as OtherDelta });
  }

  #carry(block: JsonObject): void {
    this.#carried.push(block);
    if (this.#carried.length <= MAX_BLOCKS_CARRIED_EARLY) this.#reply.carryDialectState([...this.#carried]);
  }
}
