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

interface ReplyReaderOptions {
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
  readonly #options: ReplyReaderOptions;
  readonly #framer: Framer;
  readonly #builder: ReplyBuilder;
  readonly #decoder: Decoder;
  readonly #limits = new ReplyLimits();
  #form: 'unknown' | 'stream' | 'whole' = 'unknown';

  private constructor(response: HttpReply, options: ReplyReaderOptions) {
    this.#response = response;
    this.#options = options;
    this.#framer = createFramer(options.dialect.framing, String(response.headers['content-type']));
    this.#builder = new ReplyBuilder(options.prompt, () =>
      options.contexts.flatMap((ctx) => (ctx.hasCarried ? ctx.takeCarried() : [])),
    );
    this.#decoder = options.dialect.decoder(this.#builder, options.prompt);
  }

  /** Throws what the provider said, unless its status is a success. */
  static async open(response: HttpReply, options: ReplyReaderOptions): Promise<ReplyReader> {
    const { status, headers, body } = response;
    if (status < 300) return new ReplyReader(response, options);
    const text = maskSecrets(await readStart(body).catch(() => ''), options.tokens);
    if (status >= 400) throw parseProviderError(parseJson(text) ?? text, status, headers);
    const location = String(headers.location ?? 'elsewhere').split('?')[0];
    throw new TargetError(
      'provider',
      `redirects to ${location} (HTTP ${status}), and redirects are not followed. Correct its baseUrl.`,
    );
  }

  /** The provider's figures, or else a guess at what has been used so far. */
  get usage(): Usage {
    const { usage, finished } = this.#builder;
    if (!usage) return this.#estimateUsage(estimateTokens(this.#options.prompt.request));
    return finished ? usage : { ...usage, output: Math.max(usage.output, this.#estimateUsage(0).output) };
  }

  get wasBilled(): boolean {
    return this.#builder.usage !== undefined || this.#builder.length > 0 || this.#builder.calls.length > 0;
  }

  read(bytes: Uint8Array): Promise<ReplyEvent[]> {
    const frames = this.#framer.feed(bytes);
    this.#limits.enforce(bytes.length, frames.length, this.#builder);
    return this.#decode(frames);
  }

  takeEvents(): ReplyEvent[] {
    return this.#builder.take();
  }

  /** A connection that drops after the provider has finished loses only the usage, which can be estimated. */
  canIgnore(error: unknown): boolean {
    return this.#builder.finished && isDisconnection(error);
  }

  async end(): Promise<ReplyEvent[]> {
    const { hooks, prompt } = this.#options;
    const lastEvents = await this.#decode(this.#framer.end());
    if (this.#form === 'unknown') {
      throw new TargetError('provider', 'answered with no events. Try again, and check its "api" and "baseUrl".');
    }
    if (this.#form === 'stream') {
      // A hook may be holding the finish back. Without one, an unfinished stream is already known to have failed.
      if (!hooks.hasChunkHooks) this.#builder.assertFinished(this.closed);
      for (const chunk of await hooks.runAfterStreamComplete()) this.#decoder.chunk(chunk);
    }
    this.#decoder.end?.();
    const stop = this.#builder.assertFinished(this.closed);
    if (!this.#builder.usage) {
      prompt.note('info', 'estimated the usage, since the provider reported none');
      this.#builder.usage = this.usage;
    }
    this.#builder.end(stop, this.#builder.usage);
    return [...lastEvents, ...this.takeEvents()];
  }

  async #decode(frames: Frame[]): Promise<ReplyEvent[]> {
    const { hooks } = this.#options;
    for (const frame of frames) {
      if (this.closed || (frame.kind === 'chunk' && KEEP_ALIVE.test(frame.data))) continue;
      if (frame.data.startsWith('[DONE]')) {
        this.closed = true;
        this.#response.done?.();
        continue;
      }
      const body = parseFrame(frame);
      this.#form = frame.kind === 'whole' ? 'whole' : 'stream';
      if (frame.kind === 'whole') this.#decoder.whole(await hooks.runAfterResponse(body));
      else if (!hooks.hasChunkHooks) this.#decoder.chunk(body);
      else for (const chunk of await hooks.runAfterStreamChunk(body)) this.#decoder.chunk(chunk);
    }
    return this.takeEvents();
  }

  #estimateUsage(input: number): Usage {
    return { estimated: true, ...NO_USAGE, input, output: charactersToTokens(this.#builder.size) };
  }
}

function parseFrame({ kind, data }: Frame): JsonObject {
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
