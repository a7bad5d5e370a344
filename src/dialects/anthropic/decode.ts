import type { JsonObject } from '../../base/json.js';
import { TargetError } from '../../base/target-error.js';
import { countPromptTokens, type ExtraFields, STOP_REASONS, type StopReason } from '../../messages/events.js';
import { findStopReason } from '../decoding/finish-reasons.js';
import { createUnknownStopError, parseReplyPart } from '../decoding/parse.js';
import type { Decoder } from '../dialect.js';
import type { Prompt } from '../prompt.js';
import type { ReplyBuilder } from '../reply-builder.js';
import { BlockDecoder, type OpenBlock } from './decode-blocks.js';
import * as wire from './wire.js';

const CUT_REASONS = new Set<unknown>(['max_tokens', 'model_context_window_exceeded', 'refusal']);

function readStopReason(given: string): StopReason | undefined {
  return STOP_REASONS.find((known) => known === given.toLowerCase()) ?? findStopReason(given);
}

export class MessagesDecoder implements Decoder {
  readonly #reply: ReplyBuilder;
  readonly #passesExtras: boolean;
  readonly #blocks: BlockDecoder;
  readonly #openBlocks = new Map<number, OpenBlock>();

  constructor(reply: ReplyBuilder, prompt: Prompt) {
    this.#reply = reply;
    this.#passesExtras = prompt.target.quirks.anthropicExtras;
    this.#blocks = new BlockDecoder(reply, prompt);
  }

  decodeChunk(chunk: JsonObject): void {
    switch (chunk.type) {
      case 'message_start':
        this.#readMessage(parseReplyPart(wire.messageStart, chunk).message);
        break;
      case 'content_block_start': {
        const { index, content_block } = parseReplyPart(wire.blockStart, chunk);
        this.#closeBlock(index);
        this.#openBlocks.set(index, this.#blocks.open(content_block));
        break;
      }
      case 'content_block_delta': {
        const { index, delta } = parseReplyPart(wire.blockDelta, chunk);
        const block = this.#openBlocks.get(index);
        if (!block) throw new TargetError('provider', 'sent part of a block that it had not started. Try again.');
        block.add(delta);
        break;
      }
      case 'content_block_stop':
        this.#closeBlock(parseReplyPart(wire.blockStop, chunk).index);
        break;
      case 'message_delta': {
        const { type: _, delta, usage, ...fields } = parseReplyPart(wire.messageDelta, chunk);
        const { stop_reason, stop_sequence, ...deltaFields } = delta;
        this.#passExtraFields('ending', fields);
        this.#passExtraFields('delta', deltaFields);
        if (usage) this.#readUsage(usage);
        this.#readStop({ stop_reason, stop_sequence });
        break;
      }
    }
  }

  decodeWhole(body: JsonObject): void {
    this.#readMessage(parseReplyPart(wire.wholeMessage, body));
  }

  end(): void {
    this.#blocks.end();
  }

  #readMessage({ content, usage, stop_reason, stop_sequence, ...rest }: wire.WireMessage): void {
    const { id: _id, type: _type, role: _role, model: _model, ...fields } = rest;
    this.#passExtraFields('message', fields);
    if (usage) this.#readUsage(usage);
    // Usage is emitted before the content, so that the client's `message_start` has the real input count.
    const counted = this.#reply.usage;
    if (counted && countPromptTokens(counted) > 0) this.#reply.push({ type: 'usage', usage: counted });
    // A tool call that was cut holds only its finished arguments, and so looks complete. It is left unclosed, which
    // gives it no arguments and makes `ReplyBuilder` drop it.
    const last = content?.at(-1);
    const cutCall = last?.type === 'tool_use' && CUT_REASONS.has(readStopReason(stop_reason ?? '')) ? last : undefined;
    for (const block of content ?? []) {
      const opened = this.#blocks.open(block);
      if (block !== cutCall) opened.close?.();
    }
    this.#readStop({ stop_reason, stop_sequence });
  }

  #closeBlock(index: number): void {
    this.#openBlocks.get(index)?.close?.();
    this.#openBlocks.delete(index);
  }

  /** Passes on the fields that the router does not read, if the target has Anthropic's extras. */
  #passExtraFields(place: ExtraFields['place'], fields: JsonObject): void {
    if (this.#passesExtras && Object.keys(fields).length > 0) this.#reply.push({ type: 'extra', place, fields });
  }

  /**
   * Usage reports are cumulative, but a later one may omit a count or give zero for it. The earlier count is then kept.
   */
  #readUsage(report: wire.WireUsage): void {
    const {
      input_tokens,
      cache_read_input_tokens: read,
      cache_creation_input_tokens: written,
      output_tokens,
      ...extra
    } = report;
    const before = this.#reply.usage;
    const countsPrompt = Boolean(input_tokens || read || written);
    if (!countsPrompt && !output_tokens) return;
    const pickPromptCount = (count: number | null | undefined, earlier = 0): number =>
      (countsPrompt ? count : null) ?? earlier;
    const cacheWrite1h = wire.cacheCreation.parse(extra.cache_creation) || before?.cacheWrite1h;
    this.#reply.usage = {
      input: pickPromptCount(input_tokens, before?.input),
      cacheRead: pickPromptCount(read, before?.cacheRead),
      cacheWrite: pickPromptCount(written, before?.cacheWrite),
      output: output_tokens ?? before?.output ?? 0,
      ...(cacheWrite1h && { cacheWrite1h }),
      ...(this.#passesExtras && { extra: { ...before?.extra, ...extra } }),
    };
  }

  #readStop({ stop_reason, stop_sequence }: wire.WireEnding): void {
    if (!stop_reason) return;
    const reason = readStopReason(stop_reason);
    if (!reason) throw createUnknownStopError(stop_reason);
    for (const index of this.#openBlocks.keys()) this.#closeBlock(index);
    this.#reply.stop(reason, stop_sequence ?? undefined);
  }
}
