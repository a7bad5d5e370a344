// Turns the bytes of a provider's reply into events, in four steps:
//
// 1. The `Framer` cuts the bytes into frames. A frame is one chunk of a stream, or a whole body.
// 2. Each frame is parsed as JSON, and passes the plugins' provider hooks.
// 3. The dialect's `Decoder` writes what the JSON says into a `ReplyBuilder`.
// 4. The reader takes the events that the builder has gathered.

import { isObject, type JsonObject, parseJson } from '../../base/json.js';
import { MAX_JSON_DEPTH, MAX_JSON_VALUES, measureJson } from '../../base/json-size.js';
import { TargetError } from '../../base/target-error.js';
import { maskSecrets } from '../../config/secrets.js';
import type { Decoder, Dialect } from '../../dialects/dialect.js';
import { isErrorBody } from '../../dialects/errors/body.js';
import { explainUnreadBody, parseProviderError } from '../../dialects/errors/provider-error.js';
import type { Prompt } from '../../dialects/prompt.js';
import { ReplyBuilder } from '../../dialects/reply-builder.js';
import type { ReplyProgress } from '../../messages/activity.js';
import { NO_USAGE, type ReplyEvent, type Usage } from '../../messages/events.js';
import { charactersToTokens, estimateTokens } from '../../messages/tokens.js';
import { createFramer, type Frame, type Framer } from '../../transport/framing.js';
import type { HttpResponse } from '../../transport/http.js';
import { isDisconnection } from '../../transport/network-error.js';
import { readBodyText } from '../../transport/read-body.js';
import type { PluginContext } from '../plugins/context.js';
import type { ProviderHooks } from './provider-hooks.js';
import { ReplyLimits } from './reply-limits.js';
import type { ReplyMemory } from './reply-memory.js';

/** Matches a chunk that is empty or a short plain word such as `ping`, and so is not meant as JSON. */
const KEEP_ALIVE = /^[\w -]{0,20}$/;

/** Matches what gives no event until its block ends: a server tool's arguments, and reasoning that is not shown. */
const HELD_CONTENT = /"partial_json":\s*"[^"]|"estimated_tokens":\s*[1-9]|"reasoning\.encrypted"/;

/** Matches the other text, reasoning and arguments of any dialect, which the decoder reports if they reach it. */
const CONTENT = /"(?:content|text|delta|thinking|reasoning(?:_content)?|arguments)":\s*"[^"]/;

interface ReplyReaderOptions {
  prompt: Prompt;
  dialect: Dialect;
  hooks: ProviderHooks;
  contexts: PluginContext[];
  memory: ReplyMemory;
  /**
   * The cloud access tokens that were sent. They are masked before a provider's error is shortened, because half of one
   * would not be recognised later.
   */
  accessTokens: string[];
  /** Called for each read that brought something of the reply, as a comment or an empty delta does not. */
  onProgress(): void;
}

/** Reads one reply. Call `read` with each piece of the body, and then `end`. */
export class ReplyReader {
  /** Whether the provider has sent `[DONE]`. Anything after that is ignored. */
  closed = false;
  readonly #response: HttpResponse;
  readonly #options: ReplyReaderOptions;
  readonly #framer: Framer;
  readonly #builder: ReplyBuilder;
  readonly #decoder: Decoder;
  readonly #limits = new ReplyLimits();
  /** Whether the provider streamed its reply. It is unknown until the first frame with JSON in it. */
  #form: 'unknown' | 'stream' | 'whole' = 'unknown';
  /** The size of what was being written at the last read that gave no event, which is usually a tool call. */
  #progressSize = 0;

  private constructor(response: HttpResponse, options: ReplyReaderOptions) {
    this.#response = response;
    this.#options = options;
    this.#framer = createFramer(options.dialect.framing, String(response.headers['content-type']));
    this.#builder = new ReplyBuilder(options.prompt, () =>
      options.contexts.flatMap((ctx) => (ctx.hasCarried ? ctx.takeCarried() : [])),
    );
    this.#decoder = options.dialect.createDecoder(this.#builder, options.prompt);
  }

  /** Returns a reader if the status is a success. Otherwise it throws the provider's error. */
  static async open(response: HttpResponse, options: ReplyReaderOptions): Promise<ReplyReader> {
    const { status, headers, body } = response;
    if (status < 300) return new ReplyReader(response, options);
    const text = maskSecrets(await readBodyText(body).catch(() => ''), options.accessTokens);
    if (status >= 400) throw parseProviderError(parseJson(text) ?? text, status, headers);
    const location = String(headers.location ?? 'elsewhere').split('?')[0];
    throw new TargetError(
      'provider',
      `redirects to ${location} (HTTP ${status}), and redirects are not followed. Correct its baseUrl.`,
    );
  }

  /** The provider's figures, or else an estimate. In an unfinished reply, the output is at least what has arrived. */
  get usage(): Usage {
    const { usage, finished } = this.#builder;
    if (!usage) return this.#estimateUsage(estimateTokens(this.#options.prompt.request));
    return finished ? usage : { ...usage, output: Math.max(usage.output, this.#estimateUsage(0).output) };
  }

  /** Whether the provider has reported usage or written anything, and so will charge for the call. */
  get wasBilled(): boolean {
    return this.#builder.usage !== undefined || this.#builder.textLength > 0 || this.#builder.toolCalls.length > 0;
  }

  get progress(): ReplyProgress | undefined {
    return this.#builder.progress;
  }

  /** Resolves to the events that these bytes complete. */
  async read(bytes: Uint8Array): Promise<ReplyEvent[]> {
    const frames = this.#framer.feed(bytes);
    this.#limits.enforce(bytes.length, frames.length, this.#builder);
    this.#options.memory.addBytes(bytes, this.#framer.unfinishedLength);
    await this.#decode(frames);
    const events = this.#takeReservedEvents();
    if (this.#hasProgressed(frames, events)) this.#options.onProgress();
    return events;
  }

  /** Returns the events that have been decoded and not yet returned, such as those before a frame that threw. */
  takeEvents(): ReplyEvent[] {
    return this.#builder.takeEvents();
  }

  /** A connection that drops after the provider has finished loses only the usage, which can be estimated. */
  canIgnore(error: unknown): boolean {
    return this.#builder.finished && isDisconnection(error);
  }

  /** Resolves to the last events: the tool calls, the usage and the stop. It throws if the reply is incomplete. */
  async end(): Promise<ReplyEvent[]> {
    const { hooks, prompt, memory } = this.#options;
    memory.addBytes(new Uint8Array(), 0);
    await this.#decode(this.#framer.end());
    if (this.#form === 'unknown') {
      throw new TargetError('provider', 'answered with no events. Try again, and check its "api" and "baseUrl".');
    }
    if (this.#form === 'stream') {
      // A chunk hook may be holding back the finish reason, so then the check waits for `afterStreamComplete`. Without
      // such a hook, an unfinished stream fails before `afterStreamComplete` runs.
      if (!hooks.hasChunkHooks) this.#builder.assertFinished(this.closed);
      for (const chunk of await hooks.runAfterStreamComplete()) this.#decoder.decodeChunk(chunk);
    }
    this.#decoder.end?.();
    const stop = this.#builder.assertFinished(this.closed);
    if (!this.#builder.usage) {
      prompt.note('info', 'estimated the usage, since the provider reported none');
      this.#builder.usage = this.usage;
    }
    this.#builder.end(stop, this.#builder.usage);
    return this.#takeReservedEvents();
  }

  /** Takes the events, and throws if the heap has no room for them and for what the decoder still holds. */
  #takeReservedEvents(): ReplyEvent[] {
    const events = this.takeEvents();
    const { size, textLength } = this.#builder;
    this.#options.memory.addEvents(events, size, size - textLength);
    return events;
  }

  #hasProgressed(frames: Frame[], events: ReplyEvent[]): boolean {
    if (events.some(({ type }) => type !== 'extra' && type !== 'border')) return true;
    const sizeBefore = this.#progressSize;
    this.#progressSize = this.#builder.progress?.size ?? 0;
    if (this.#progressSize !== sizeBefore) return true;
    if (frames.some(({ data }) => HELD_CONTENT.test(data))) return true;
    // A chunk hook may hold content back until the end, and then the decoder sees none of it.
    return this.#options.hooks.hasChunkHooks && frames.some(({ data }) => CONTENT.test(data));
  }

  async #decode(frames: Frame[]): Promise<void> {
    const { hooks, memory } = this.#options;
    for (const frame of frames) {
      if (this.closed || (frame.kind === 'chunk' && KEEP_ALIVE.test(frame.data))) continue;
      if (frame.data.startsWith('[DONE]')) {
        this.closed = true;
        this.#response.markComplete?.();
        continue;
      }
      const values = countValues(frame.data);
      memory.prepareFrame(frame.data, values);
      const body = parseFrame(frame);
      if (!this.#decoder.isRepetition?.(body)) memory.keepFrame(frame.data, values);
      this.#form = frame.kind === 'whole' ? 'whole' : 'stream';
      if (frame.kind === 'whole') this.#decodeWhole(await hooks.runAfterResponse(body));
      else if (!hooks.hasChunkHooks) this.#decoder.decodeChunk(body);
      else for (const chunk of await hooks.runAfterStreamChunk(body)) this.#decoder.decodeChunk(chunk);
    }
  }

  #decodeWhole(body: JsonObject): void {
    try {
      this.#decoder.decodeWhole(body);
    } catch (error) {
      throw explainUnreadBody(body, error);
    }
  }

  #estimateUsage(input: number): Usage {
    return { estimated: true, ...NO_USAGE, input, output: charactersToTokens(this.#builder.size) };
  }
}

/** Returns the frame's JSON object. It throws if the frame is a provider's error, or is not a JSON object. */
function parseFrame({ kind, data }: Frame): JsonObject {
  const body = parseJson(data);
  // Gemini wraps an error in an array.
  const first: unknown = Array.isArray(body) ? body[0] : body;
  if (kind === 'error' || (isObject(first) && isErrorBody(first))) throw parseProviderError(body ?? data);
  if (isObject(body)) return body;
  if (data.startsWith('<')) {
    throw new TargetError(
      'provider',
      'answered with a web page. Check its baseUrl, and whether the network wants a sign-in.',
    );
  }
  throw new TargetError('provider', 'sent a reply that is cut short or is not a JSON object. Try again.');
}

/** Returns the number of JSON values, or 0 for a short text. It throws if the JSON is over a limit. */
function countValues(json: string): number {
  // Each level of nesting takes two characters, so a text this short cannot be over a limit.
  if (json.length <= 2 * MAX_JSON_DEPTH) return 0;
  const { depth, values } = measureJson(json);
  if (depth > MAX_JSON_DEPTH) {
    throw new TargetError('provider', `sent JSON that nests more than ${MAX_JSON_DEPTH} levels deep. Try again.`);
  }
  if (values > MAX_JSON_VALUES) {
    throw new TargetError(
      'provider',
      `sent an event of more than ${MAX_JSON_VALUES} JSON values, the limit. Try again.`,
    );
  }
  return values;
}
