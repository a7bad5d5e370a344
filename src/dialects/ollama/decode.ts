import type { JsonObject } from '../../base/json.js';
import { NO_USAGE } from '../../messages/events.js';
import { parseFinishReason } from '../decoding/finish-reasons.js';
import { createWrongProtocolError, parseReplyPart } from '../decoding/parse.js';
import type { Decoder } from '../dialect.js';
import type { ReplyBuilder } from '../reply-builder.js';
import { line } from './wire.js';

export class OllamaDecoder implements Decoder {
  readonly #reply: ReplyBuilder;
  #thinking = '';
  #carriedLength = 0;

  constructor(reply: ReplyBuilder) {
    this.#reply = reply;
  }

  decodeChunk(raw: JsonObject): void {
    const reply = this.#reply;
    const { message, done, done_reason, prompt_eval_count, eval_count } = parseReplyPart(line, raw);
    const { thinking, content, tool_calls } = message ?? {};
    reply.write('thinking', thinking ?? '');
    this.#thinking += thinking ?? '';
    // The thinking is carried before the first text is written, so that it goes into the thinking block's signature.
    if (done || (content && this.#carriedLength === 0)) this.#carryThinking();
    reply.write('text', content ?? '');
    for (const { id, function: called } of tool_calls ?? []) {
      const rawArguments = called.arguments ?? {};
      const json = typeof rawArguments === 'string' ? rawArguments : JSON.stringify(rawArguments);
      reply.toolCalls.push({ id: id ?? '', name: called.name ?? '', arguments: json });
    }
    if (prompt_eval_count) reply.usage = { ...NO_USAGE, input: prompt_eval_count, output: eval_count ?? 0 };
    if (done) reply.stop(parseFinishReason(done_reason ?? 'stop'));
  }

  decodeWhole(raw: JsonObject): void {
    if (!raw.message) throw createWrongProtocolError('a chat reply');
    this.decodeChunk(raw);
  }

  #carryThinking(): void {
    if (this.#thinking.length > this.#carriedLength) this.#reply.carryDialectState({ thinking: this.#thinking });
    this.#carriedLength = this.#thinking.length;
  }
}
