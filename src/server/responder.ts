import { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import { RouterError } from '../base/errors.js';
import { pauseAfterLongStep } from '../base/event-loop.js';
import { toJsonText } from '../base/lazy-text.js';
import type { Recording } from '../capture/monitor/recording.js';
import type { ClientCodec, ClientProtocol, CreateCodec } from '../clients/protocol.js';
import type { Exchange } from '../engine/exchange.js';
import { enforceKeyLimits } from '../engine/key-limits.js';
import type { ExchangeHandler } from '../engine/lifetime.js';
import { runPipeline } from '../engine/pipeline.js';
import { getHoldMs } from '../engine/status-hold.js';
import { getPrompt } from '../engine/trace/masking.js';
import type { Trace } from '../engine/trace/trace.js';
import { collectMessage } from '../messages/collect.js';
import { MessageWriter } from '../messages/writer.js';
import { watchSlowCalls } from './call-progress.js';
import { EventStream } from './event-stream.js';
import { releaseOnClose } from './hang-up.js';
import type { ServerParts } from './parts.js';
import { sendError } from './send-error.js';

/**
 * Answers one HTTP request. It turns the parsed body into a Messages request, runs that through the pipeline, and
 * writes the reply or the error. `runExchange` calls its public methods.
 */
export class Responder implements ExchangeHandler<void> {
  readonly #parts: ServerParts;
  readonly #protocol: ClientProtocol;
  readonly #createCodec: CreateCodec;
  readonly #reply: FastifyReply;
  /** Set in monitor mode. */
  readonly #recording: Recording | undefined;
  /** Set once the body has been found valid. */
  #codec: ClientCodec | undefined;
  /** Set if the client asked for a stream. */
  #stream: EventStream | undefined;
  /** The functions that release the memory of the request's long replies. */
  readonly #releases: (() => void)[] = [];

  constructor(parts: ServerParts, protocol: ClientProtocol, createCodec: CreateCodec, reply: FastifyReply) {
    this.#parts = parts;
    this.#protocol = protocol;
    this.#createCodec = createCodec;
    this.#reply = reply;
    const { url, headers, bytes } = reply.request;
    this.#recording = parts.monitor?.startRecording({ url, headers, body: () => bytes });
  }

  async run(exchange: Exchange): Promise<void> {
    const { trace, client, headers, caller } = exchange;
    const { body, cachedItems } = this.#reply.request;
    exchange.recordLate = this.#parts.engine.record;
    exchange.afterResponse = (release) => this.#releaseAfterResponse(release);
    if (this.#recording) exchange.observer = this.#recording;

    const started = performance.now();
    const codec = this.#createCodec(body, { client, headers, note: trace.note, cachedItems });
    this.#codec = codec;
    trace.model = codec.request.model;
    await pauseAfterLongStep(started);

    this.#parts.engine.budget?.enforce(exchange);
    if (caller.limits) await enforceKeyLimits(exchange, this.#parts.engine.counters);
    await (codec.request.stream ? this.#sendStream(codec, exchange) : this.#sendWhole(codec, exchange));
  }

  fail(error: RouterError, { trace, client }: Exchange): void {
    if (error.kind === 'internal') this.#parts.engine.reportBug(error.cause);
    if (this.#codec && this.#stream?.started) {
      // The status has already gone out, so the error can only be the stream's last event.
      const kind = client.agent?.streamFailureKinds?.[error.kind];
      this.#stream.add(this.#codec.encodeStreamError(kind ? new RouterError(kind, error.message) : error, trace.id));
      this.#stream.end();
      return;
    }
    this.#stream?.stopPinging();
    this.#recording?.addWholeResponse(this.#protocol.encodeError(error));
    sendError(this.#reply.headers(toTraceHeaders(trace, true)), this.#protocol, error);
  }

  getPrivateText(): { prompt: unknown } {
    return { prompt: getPrompt(this.#codec?.request) };
  }

  finished(exchange: Exchange): void {
    this.#parts.engine.record(exchange);
    if (this.#recording) this.#parts.monitor?.save(this.#recording, exchange);
  }

  /** One listener serves them all, because Node warns of more than ten, and a tool loop may make more calls. */
  #releaseAfterResponse(release: () => void): void {
    if (this.#releases.push(release) > 1) return;
    releaseOnClose(this.#reply.raw, () => {
      for (const waiting of this.#releases.splice(0)) waiting();
    });
  }

  async #sendWhole(codec: ClientCodec, exchange: Exchange): Promise<void> {
    const message = await collectMessage(await runPipeline(exchange, codec.request), codec.request);
    const body = codec.encodeMessage(message);
    this.#recording?.addWholeResponse(body);
    const json = toJsonText(body);
    void this.#reply
      .headers(toTraceHeaders(exchange.trace, true))
      .type('application/json; charset=utf-8')
      .send(typeof json === 'string' ? json : Readable.from(json, { objectMode: false }));
  }

  async #sendStream(codec: ClientCodec, exchange: Exchange): Promise<void> {
    const { trace, signal, loadedConfig } = exchange;
    const { heartbeatMs } = loadedConfig.config.server;
    trace.activity.holdsStatus = true;
    const stream = new EventStream(this.#reply, {
      heartbeatMs,
      encodePing: () => codec.encodePing(),
      getHoldMs: () => getHoldMs(trace, heartbeatMs),
      headers: () => {
        trace.activity.holdsStatus = false;
        // The target is named only if content starts the response. After a ping or progress, it may still change.
        return toTraceHeaders(trace, trace.firstTokenMs !== undefined);
      },
      onSend: this.#recording?.addStreamedText,
    });
    this.#stream = stream;
    let isProgress = false;
    // The writer turns the pipeline's events into Messages stream events, and the codec encodes those for the client.
    const writer = new MessageWriter(codec.request, (event) => {
      if (!isProgress) trace.firstTokenMs ??= trace.elapsedMs();
      stream.add(codec.encodeEvent(event));
    });
    const stopWatching = watchSlowCalls(trace.activity, (newTokens) => {
      if (stream.isBackedUp) return;
      const isCounted = codec.countsProgress && newTokens > 0;
      isProgress = true;
      writer.closeText();
      if (isCounted) writer.writeProgress(newTokens);
      isProgress = false;
      stream.send();
      if (!isCounted) stream.ping();
    });
    try {
      for await (const event of await runPipeline(exchange, codec.request)) {
        signal.throwIfAborted();
        writer.write(event);
        const drained = stream.flush(signal);
        if (drained) await drained;
      }
    } finally {
      stopWatching();
    }
    writer.end();
    stream.end();
    await stream.flush(signal);
  }
}

function toTraceHeaders({ id, route, target, attempts }: Trace, isTargetFinal: boolean): Record<string, string> {
  return {
    ...attempts.findLast(({ side }) => !side)?.planHeaders,
    'request-id': id,
    // This is OpenAI's name for the id. Qwen Code retries a stream that fails only if the response has it.
    'x-request-id': id,
    ...(route && { 'x-ccr-route': route }),
    ...(target && isTargetFinal && { 'x-ccr-target': escapeHeaderValue(target.id) }),
  };
}

/** Percent-encodes all but printable ASCII, because a client can put anything in a model's name. */
function escapeHeaderValue(text: string): string {
  return text.replace(/[^ -~]+/g, (run) => Buffer.from(run).toString('hex').replace(/../g, '%$&'));
}
