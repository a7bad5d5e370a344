// Watches a Messages request pass the relay, for its capture and its row in the history.
import type { IncomingMessage } from 'node:http';
import { z } from 'zod';
import { RouterError } from '../../base/errors.js';
import { isObject, parseJson } from '../../base/json.js';
import type { Provider } from '../../config/config.js';
import { isWorthMasking } from '../../config/secrets.js';
import { splitTarget } from '../../config/targets.js';
import { parseProviderError } from '../../dialects/provider-error.js';
import type { Engine } from '../../engine/engine.js';
import type { Exchange } from '../../engine/exchange.js';
import { toRequestRow } from '../../engine/trace/request-row.js';
import type { Usage } from '../../messages/events.js';
import { Models } from '../../models/models.js';
import { CAPTURE_LIMITS } from '../../store/capture-writer.js';
import { keysIn, type RawHeaders } from '../mask.js';
import { eventsOf } from './bodies.js';
import { Tape } from './body-buffer.js';
import type { Monitor } from './monitor.js';
import type { RecordedCall, Recording } from './recording.js';

/** Nearly all of a stream, and none of it says how the reply ended or what it cost. */
const CONTENT_EVENT = /^\{\s*"type":\s*"content_block_/;

const count = z.int().nonnegative().nullish();
const usage = z.object({
  input_tokens: count,
  cache_read_input_tokens: count,
  cache_creation_input_tokens: count,
  output_tokens: count,
});
/** A whole message, or an event. */
const report = z.object({
  usage: usage.nullish(),
  message: z.object({ usage }).optional(),
});

export class RelayedMessage {
  readonly recording: Recording;
  readonly #monitor: Monitor;
  readonly #exchange: Exchange;
  readonly #call: RecordedCall;
  readonly #sent: Tape;
  readonly #received: Tape;
  #prompt: unknown;

  constructor(monitor: Monitor, exchange: Exchange, request: IncomingMessage, url: string, headers: RawHeaders) {
    this.#monitor = monitor;
    this.#exchange = exchange;
    this.#sent = new Tape(CAPTURE_LIMITS.eachBytes);
    this.#received = new Tape(CAPTURE_LIMITS.eachBytes);
    const body = (): Buffer | undefined => this.#sent.read(headers['content-encoding']);
    this.#call = { target: '', api: 'anthropic', side: false, url, headers, body };
    this.recording = monitor.record({ url: request.url ?? '', headers: request.headers, body });
    this.recording.calls.push(this.#call);
  }

  sent(bytes: Buffer): void {
    this.#sent.add(bytes);
  }

  answered(status: number, headers: RawHeaders): void {
    const body = (): Buffer | undefined => this.#received.read(headers['content-encoding']);
    const streamed = status === 200 && String(headers['content-type']).includes('event-stream');
    this.#call.reply = { status, headers, body };
    this.recording.response = { streamed, body };
  }

  received(bytes: Buffer): void {
    const { trace } = this.#exchange;
    trace.firstTokenMs ??= trace.elapsedMs();
    this.#received.add(bytes);
  }

  /** Reads the model, usage and outcome from the bodies. The client has had everything by now, so this delays nothing. */
  fillTrace(provider: Provider): void {
    const { trace, loaded } = this.#exchange;
    const { body, reply } = this.#call;
    const request = parseJson(String(body()));
    trace.model = isObject(request) && typeof request.model === 'string' ? request.model : '';
    const config = { ...loaded.config, providers: new Map([[provider.name, provider]]) };
    const id = `${provider.name},${trace.model}`;
    const target = new Models(config).resolve(splitTarget(id).model ? id : `${provider.name},unknown`);
    const attempt = trace.beginAttempt(target);
    this.#call.target = target.id;

    const text = reply?.body()?.toString();
    const { streamed } = this.recording.response;
    const events = streamed ? eventsOf(text ?? '', CONTENT_EVENT) : [parseJson(text ?? '')];
    if (reply && !trace.failure) {
      const failure = text === undefined && reply.status < 400 ? undefined : failureIn(events, reply.status, streamed);
      if (failure) trace.fail(failure);
      if (!streamed) trace.status = reply.status;
    }
    Object.assign(attempt, { startMs: 0, endMs: trace.elapsedMs(), usages: usagesIn(events), failure: trace.failure });
    trace.reasons = ['no provider is set up, so it was relayed unchanged'];
    this.#prompt = isObject(request) && [request.system, request.messages];
  }

  getPrivateText(): { prompt: unknown; keys: string[] } {
    return { prompt: this.#prompt, keys: keysIn(this.#call.url, this.#call.headers).filter(isWorthMasking) };
  }

  /** Saves the capture and the row in the history. */
  record(engine: Engine): void {
    this.#monitor.save(this.recording, this.#exchange);
    engine.recordRow({ ...toRequestRow(this.#exchange), route: 'relay', fallback: false });
  }
}

function failureIn(events: unknown[], status: number, streamed: boolean): RouterError | undefined {
  const last = events.find((event) => isObject(event) && event.type === 'error') ?? events.at(-1);
  const type = isObject(last) ? last.type : undefined;
  if (status >= 400 || type === 'error') return parseProviderError(last ?? '', status >= 400 ? status : undefined);
  return streamed && type !== 'message_stop' ? new RouterError('provider', 'The stream ended unfinished.') : undefined;
}

/** A report is cumulative, and may leave out what an earlier one said. */
function usagesIn(events: unknown[]): Usage[] {
  let total: Usage | undefined;
  for (const event of events) {
    const { data } = report.safeParse(event);
    const counts = data?.usage ?? data?.message?.usage;
    if (!counts) continue;
    total = {
      input: counts.input_tokens || total?.input || 0,
      cacheRead: counts.cache_read_input_tokens || total?.cacheRead || 0,
      cacheWrite: counts.cache_creation_input_tokens || total?.cacheWrite || 0,
      output: counts.output_tokens || total?.output || 0,
    };
  }
  return total ? [total] : [];
}
