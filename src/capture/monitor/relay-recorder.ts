// Records a Messages request that passes through the relay. The pipeline does not run for it, so its capture and its
// row in the history are worked out from the raw bytes.
import type { IncomingMessage } from 'node:http';
import { z } from 'zod';
import { RouterError } from '../../base/errors.js';
import { isObject, parseJson } from '../../base/json.js';
import type { Provider } from '../../config/config.js';
import { isWorthMasking } from '../../config/secrets.js';
import { splitTarget } from '../../config/targets.js';
import { parseProviderError } from '../../dialects/errors/provider-error.js';
import type { Engine } from '../../engine/engine.js';
import type { Exchange } from '../../engine/exchange.js';
import { toRequestRow } from '../../engine/trace/request-row.js';
import type { Usage } from '../../messages/events.js';
import { Models } from '../../models/models.js';
import { CAPTURE_LIMITS } from '../../store/capture-writer.js';
import { listRequestSecrets, type RawHeaders } from '../mask.js';
import { parseStreamEvents } from './bodies.js';
import { BodyBuffer } from './body-buffer.js';
import type { Monitor } from './monitor.js';
import type { RecordedCall, Recording } from './recording.js';

/** Content events make up nearly all of a stream. They are not parsed, since they hold neither usage nor errors. */
const CONTENT_EVENT = /^\{\s*"type":\s*"content_block_/;

const count = z.int().nonnegative().nullish();
const usage = z.object({
  input_tokens: count,
  cache_read_input_tokens: count,
  cache_creation_input_tokens: count,
  cache_creation: z.object({ ephemeral_1h_input_tokens: count }).nullish(),
  output_tokens: count,
});
/** The usage in a whole message or in a stream event. */
const usageReport = z.object({
  usage: usage.nullish(),
  message: z.object({ usage }).optional(),
});

export class RelayRecorder {
  readonly recording: Recording;
  readonly #monitor: Monitor;
  readonly #exchange: Exchange;
  readonly #call: RecordedCall;
  readonly #requestBody: BodyBuffer;
  readonly #replyBody: BodyBuffer;
  /** The relay does not decode a reply while it arrives, so its progress is the number of bytes. */
  readonly #progress = { type: 'text' as const, size: 0 };
  #prompt: unknown;

  constructor(monitor: Monitor, exchange: Exchange, request: IncomingMessage, url: string, headers: RawHeaders) {
    this.#monitor = monitor;
    this.#exchange = exchange;
    this.#requestBody = new BodyBuffer(CAPTURE_LIMITS.eachBytes);
    this.#replyBody = new BodyBuffer(CAPTURE_LIMITS.eachBytes);
    const body = (): Buffer | undefined => this.#requestBody.read(headers['content-encoding']);
    this.#call = { target: '', api: 'anthropic', side: false, url, headers, body };
    this.recording = monitor.startRecording({ url: request.url ?? '', headers: request.headers, body });
    this.recording.calls.push(this.#call);
  }

  addRequestBytes(bytes: Buffer): void {
    this.#requestBody.add(bytes);
  }

  startReply(status: number, headers: RawHeaders): void {
    const body = (): Buffer | undefined => this.#replyBody.read(headers['content-encoding']);
    const streamed = status === 200 && String(headers['content-type']).includes('event-stream');
    this.#call.reply = { status, headers, body };
    this.recording.response = { streamed, body };
    this.#exchange.trace.activity.follow({ progress: this.#progress });
  }

  addReplyBytes(bytes: Buffer): void {
    const { trace } = this.#exchange;
    trace.firstTokenMs ??= trace.elapsedMs();
    this.#progress.size += bytes.length;
    this.#replyBody.add(bytes);
  }

  /**
   * Fills the trace with the model, usage and outcome from the bodies. It runs after the response has been sent, so it
   * does not delay the client.
   */
  fillTrace(provider: Provider): void {
    const { trace, loadedConfig } = this.#exchange;
    const { body, reply } = this.#call;
    const request = parseJson(String(body()));
    trace.model = isObject(request) && typeof request.model === 'string' ? request.model : '';
    const config = { ...loadedConfig.config, providers: new Map([[provider.name, provider]]) };
    const id = `${provider.name},${trace.model}`;
    const target = new Models(config).resolve(splitTarget(id).model ? id : `${provider.name},unknown`);
    const attempt = trace.beginAttempt(target);
    this.#call.target = target.id;

    const text = reply?.body()?.toString();
    const { streamed } = this.recording.response;
    const events = streamed ? parseStreamEvents(text ?? '', CONTENT_EVENT) : [parseJson(text ?? '')];
    if (reply && !trace.failure) {
      const failure =
        text === undefined && reply.status < 400 ? undefined : findFailure(events, reply.status, streamed);
      if (failure) trace.fail(failure);
      if (!streamed) trace.status = reply.status;
    }
    Object.assign(attempt, {
      startMs: 0,
      endMs: trace.elapsedMs(),
      usages: readUsages(events),
      failure: trace.failure,
    });
    trace.reasons = ['no provider is set up, so it was relayed unchanged'];
    this.#prompt = isObject(request) && [request.system, request.messages];
  }

  getPrivateText(): { prompt: unknown; keys: string[] } {
    return {
      prompt: this.#prompt,
      keys: listRequestSecrets(this.#call.url, this.#call.headers).filter(isWorthMasking),
    };
  }

  /** Saves the capture and the row in the history. */
  save(engine: Engine): void {
    this.#monitor.save(this.recording, this.#exchange);
    engine.recordRow({ ...toRequestRow(this.#exchange), route: 'relay', fallback: false });
  }
}

function findFailure(events: unknown[], status: number, streamed: boolean): RouterError | undefined {
  const last = events.find((event) => isObject(event) && event.type === 'error') ?? events.at(-1);
  const type = isObject(last) ? last.type : undefined;
  if (status >= 400 || type === 'error') return parseProviderError(last ?? '', status >= 400 ? status : undefined);
  return streamed && type !== 'message_stop' ? new RouterError('provider', 'The stream ended unfinished.') : undefined;
}

/**
 * Returns the final usage as a list of one, or an empty list if none was reported. Each report holds running totals,
 * but may leave out a count that an earlier one gave.
 */
function readUsages(events: unknown[]): Usage[] {
  let total: Usage | undefined;
  for (const event of events) {
    const { data } = usageReport.safeParse(event);
    const counts = data?.usage ?? data?.message?.usage;
    if (!counts) continue;
    total = {
      input: counts.input_tokens || total?.input || 0,
      cacheRead: counts.cache_read_input_tokens || total?.cacheRead || 0,
      cacheWrite: counts.cache_creation_input_tokens || total?.cacheWrite || 0,
      cacheWrite1h: counts.cache_creation?.ephemeral_1h_input_tokens || total?.cacheWrite1h || 0,
      output: counts.output_tokens || total?.output || 0,
    };
  }
  return total ? [total] : [];
}
