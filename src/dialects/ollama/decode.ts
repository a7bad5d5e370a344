import type { JsonObject } from '../../base/json.js';
import { NO_USAGE, type StopReason } from '../../messages/events.js';
import type { Decoder } from '../dialect.js';
import { otherProtocol, readAs, unknownEnding } from '../reading.js';
import type { ReplyBuilder } from '../reply-builder.js';
import { line } from './wire.js';

const STOP_REASONS = new Map<string, StopReason>([
  ['stop', 'end_turn'],
  ['length', 'max_tokens'],
]);

export class OllamaDecoder implements Decoder {
  readonly #reply: ReplyBuilder;
  #thinking = '';
  #remembered = 0;

  constructor(reply: ReplyBuilder) {
    this.#reply = reply;
  }

  chunk(raw: JsonObject): void {
    const reply = this.#reply;
    const { message, done, done_reason, prompt_eval_count, eval_count } = readAs(line, raw);
    const { thinking, content, tool_calls } = message ?? {};
    reply.write('thinking', thinking ?? '');
    this.#thinking += thinking ?? '';
    // The thinking is carried before the first text is written, so that it goes into the thinking block's signature.
    if (done || (content && this.#remembered === 0)) this.#rememberThinking();
    reply.write('text', content ?? '');
    for (const { id, function: called } of tool_calls ?? []) {
      const written = called.arguments ?? {};
      const json = typeof written === 'string' ? written : JSON.stringify(written);
      reply.calls.push({ id: id ?? '', name: called.name ?? '', arguments: json });
    }
    if (prompt_eval_count) reply.usage = { ...NO_USAGE, input: prompt_eval_count, output: eval_count ?? 0 };
    if (done) this.#finish(done_reason ?? 'stop');
  }

  whole(raw: JsonObject): void {
    if (!raw.message) throw otherProtocol('a chat reply');
    this.chunk(raw);
  }

  #rememberThinking(): void {
    if (this.#thinking.length > this.#remembered) this.#reply.remember({ thinking: this.#thinking });
    this.#remembered = this.#thinking.length;
  }

  #finish(stated: string): void {
    const reason = STOP_REASONS.get(stated);
    if (!reason) throw unknownEnding(stated);
    this.#reply.stop(reason);
  }
}
