import { isObject, type JsonObject, parseJson } from '../../base/json.js';
import { MAX_JSON_DEPTH, MAX_JSON_VALUES, measureJson } from '../../base/json-size.js';
import { TargetError } from '../../base/target-error.js';
import { maskSecrets } from '../../config/secrets.js';
import type { Decoder, Dialect } from '../../dialects/dialect.js';
import type { Prompt } from '../../dialects/prompt.js';
import { isErrorBody, parseProviderError } from '../../dialects/provider-error.js';
import { ReplyBuilder } from '../../dialects/reply-builder.js';
import { NO_USAGE, type ReplyEvent, type Usage } from '../../messages/events.js';
import { charactersToTokens, estimateTokens } from '../../messages/tokens.js';
import { createFramer, type Frame, type Framer, readStart } from '../../transport/framing.js';
import type { HttpReply } from '../../transport/http.js';
import { isDisconnection } from '../../transport/network-error.js';
import type { PluginContext } from '../plugins/context.js';
import type { ProviderHooks } from './provider-hooks.js';
import { ReplyLimits } from './reply-limits.js';

const KEEP_ALIVE = /^[\w -]{0,20}$/;

interface Reading {
  prompt: Prompt;
  dialect: Dialect;
  hooks: ProviderHooks;
  contexts: PluginContext[];
  /** Cloud tokens. They are masked before a quote is shortened, since half of one would not be recognised. */
  tokens: string[];
}

/** Takes a provider's bytes through framing, the hooks and the dialect's decoder, to events. */
export class ReplyReader {
  /** The provider has said that nothing more will come. */
  closed = false;
  readonly #response: HttpReply;
  readonly #reading: Reading;
  readonly #framer: Framer;
  readonly #reply: ReplyBuilder;
  readonly #decoder: Decoder;
  readonly #limits = new ReplyLimits();
  #form: 'unknown' | 'stream' | 'whole' = 'unknown';

  private constructor(response: HttpReply, reading: Reading) {
    this.#response = response;
    this.#reading = reading;
    this.#framer = createFramer(reading.dialect.framing, String(response.headers['content-type']));
    this.#reply = new ReplyBuilder(reading.prompt, () =>
      reading.contexts.flatMap((ctx) => (ctx.hasCarried ? ctx.takeCarried() : [])),
    );
    this.#decoder = reading.dialect.decoder(this.#reply, reading.prompt);
  }

  /** Throws what the provider said, unless its status is a success. */
  static async open(response: HttpReply, reading: Reading): Promise<ReplyReader> {
    const { status, headers, body } = response;
    if (status < 300) return new ReplyReader(response, reading);
    const text = maskSecrets(await readStart(body).catch(() => ''), reading.tokens);
    if (status >= 400) throw parseProviderError(parseJson(text) ?? text, status, headers);
    const location = String(headers.location ?? 'elsewhere').split('?')[0];
    throw new TargetError(
      'provider',
      `redirects to ${location} (HTTP ${status}), and redirects are not followed. Correct its baseUrl.`,
    );
  }

  /** The provider's figures, or else a guess at what has been used so far. */
  get usage(): Usage {
    const { usage, finished } = this.#reply;
    if (!usage) return this.#estimate(estimateTokens(this.#reading.prompt.request));
    return finished ? usage : { ...usage, output: Math.max(usage.output, this.#estimate(0).output) };
  }

  get wasBilled(): boolean {
    return this.#reply.usage !== undefined || this.#reply.length > 0 || this.#reply.calls.length > 0;
  }

  read(bytes: Uint8Array): Promise<ReplyEvent[]> {
    const frames = this.#framer.feed(bytes);
    this.#limits.count(bytes.length, frames.length, this.#reply);
    return this.#decode(frames);
  }

  take(): ReplyEvent[] {
    return this.#reply.take();
  }

  /** A connection that drops after the provider has finished loses only the usage, which can be estimated. */
  survives(error: unknown): boolean {
    return this.#reply.finished && isDisconnection(error);
  }

  async end(): Promise<ReplyEvent[]> {
    const { hooks, prompt } = this.#reading;
    const last = await this.#decode(this.#framer.end());
    if (this.#form === 'unknown') {
      throw new TargetError('provider', 'answered with no events. Try again, and check its "api" and "baseUrl".');
    }
    if (this.#form === 'stream') {
      // A hook may be holding the finish back. Without one, an unfinished stream is already known to have failed.
      if (!hooks.readsChunks) this.#reply.assertFinished(this.closed);
      for (const chunk of await hooks.complete()) this.#decoder.chunk(chunk);
    }
    this.#decoder.end?.();
    const stop = this.#reply.assertFinished(this.closed);
    if (!this.#reply.usage) {
      prompt.note('info', 'estimated the usage, since the provider reported none');
      this.#reply.usage = this.usage;
    }
    this.#reply.end(stop, this.#reply.usage);
    return [...last, ...this.take()];
  }

  async #decode(frames: Frame[]): Promise<ReplyEvent[]> {
    const { hooks } = this.#reading;
    for (const frame of frames) {
      if (this.closed || (frame.kind === 'chunk' && KEEP_ALIVE.test(frame.data))) continue;
      if (frame.data.startsWith('[DONE]')) {
        this.closed = true;
        this.#response.done?.();
        continue;
      }
      const body = bodyOf(frame);
      this.#form = frame.kind === 'whole' ? 'whole' : 'stream';
      if (frame.kind === 'whole') this.#decoder.whole(await hooks.response(body));
      else if (!hooks.readsChunks) this.#decoder.chunk(body);
      else for (const chunk of await hooks.chunk(body)) this.#decoder.chunk(chunk);
    }
    return this.take();
  }

  #estimate(input: number): Usage {
    return { estimated: true, ...NO_USAGE, input, output: charactersToTokens(this.#reply.size) };
  }
}

function bodyOf({ kind, data }: Frame): JsonObject {
  assertWithinLimits(data);
  const body = parseJson(data);
  if (kind === 'error' || (isObject(body) && isErrorBody(body))) throw parseProviderError(body ?? data);
  if (isObject(body)) return body;
  if (data.startsWith('<')) {
    throw new TargetError(
      'provider',
      'answered with a web page. Check its baseUrl, and whether the network wants a sign-in.',
    );
  }
  throw new TargetError('provider', 'sent a reply that is cut short or is not a JSON object. Try again.');
}

function assertWithinLimits(json: string): void {
  if (json.length <= 2 * MAX_JSON_DEPTH) return;
  const { depth: deepest, values } = measureJson(json);
  if (deepest > MAX_JSON_DEPTH) {
    throw new TargetError('provider', `sent JSON that nests more than ${MAX_JSON_DEPTH} levels deep. Try again.`);
  }
  if (values > MAX_JSON_VALUES) {
    throw new TargetError(
      'provider',
      `sent an event of more than ${MAX_JSON_VALUES} JSON values, the limit. Try again.`,
    );
  }
}
