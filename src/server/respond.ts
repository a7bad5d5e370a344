// Takes one client request through the pipeline and writes the reply, whole or streamed.
import type { ServerResponse } from 'node:http';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { RouterError, toRouterError } from '../base/errors.js';
import { pauseAfterLongStep } from '../base/event-loop.js';
import type { ClientCodec, FrontEnd } from '../clients/protocol.js';
import { maskSecrets } from '../config/secrets.js';
import type { Engine } from '../engine/engine.js';
import type { Exchange } from '../engine/exchange.js';
import { enforceKeyLimits } from '../engine/key-limits.js';
import { runPipeline } from '../engine/pipeline.js';
import { countAhead } from '../engine/token-counter.js';
import type { Trace } from '../engine/trace/trace.js';
import { collectMessage } from '../messages/collect.js';
import type { Events } from '../messages/events.js';
import { MessageWriter } from '../messages/writer.js';
import { publicHeaders } from './auth/access.js';
import { EventStream } from './event-stream.js';

export async function respond(
  engine: Engine,
  frontEnd: FrontEnd,
  request: FastifyRequest,
  reply: FastifyReply,
): Promise<void> {
  const exchange = engine.openExchange({
    headers: publicHeaders(request.headers),
    caller: request.caller,
    signal: hangUpSignal(reply.raw),
  });
  const { trace, loaded, signal } = exchange;
  const { monitor } = request.server;
  const recording = monitor?.record({ url: request.url, headers: request.headers, body: () => request.bytes });
  if (recording) exchange.observer = recording;
  let conversation: ClientCodec | undefined;
  let stream: EventStream | undefined;
  try {
    const started = performance.now();
    conversation = frontEnd.open(request.body, { headers: exchange.headers, note: trace.note });
    trace.model = conversation.request.model;
    await pauseAfterLongStep(started);
    if (exchange.caller.limits) await enforceKeyLimits(exchange, engine.counters);
    if (conversation.request.stream) {
      // After a ping has started the reply, the target being tried may yet give way to another.
      const headers = (): Record<string, string> => traceHeaders(trace, trace.firstTokenMs !== undefined);
      stream = new EventStream(reply, {
        heartbeatMs: loaded.config.server.heartbeatMs,
        ping: conversation.ping,
        headers,
        onSend: recording?.streamed,
      });
    }
    await countAhead(exchange, conversation.request);
    const events = runPipeline(exchange, conversation.request);
    if (stream) await writeStream(events, conversation, stream, exchange);
    else {
      const message = await collectMessage(events, conversation.request);
      const body = conversation.encodeMessage(message);
      recording?.whole(body);
      void reply.headers(traceHeaders(trace, true)).send(body);
    }
  } catch (thrown) {
    const error: RouterError = signal.aborted ? signal.reason : toRouterError(thrown);
    error.message = maskSecrets(error.message, loaded.config.secrets);
    trace.fail(error);
    if (error.kind === 'internal') engine.reportBug(error.cause);
    if (conversation && stream?.started) {
      stream.add(conversation.encodeStreamError(error));
      stream.end();
    } else {
      stream?.stopPinging();
      recording?.whole(frontEnd.errorBody(error));
      sendError(reply.headers(traceHeaders(trace, true)), frontEnd, error);
    }
  } finally {
    trace.finish([conversation?.request.system, conversation?.request.messages], loaded.config.secrets);
    engine.record(exchange);
    if (recording) monitor?.save(recording, exchange);
    void loaded.release();
  }
}

export function sendError(reply: FastifyReply, frontEnd: Pick<FrontEnd, 'errorBody'>, error: RouterError): void {
  const retryAfterMs = error.retryAfterMs ?? (error.kind === 'rateLimit' ? 1000 : undefined);
  if (retryAfterMs !== undefined) void reply.header('retry-after', Math.ceil(retryAfterMs / 1000));
  if (error.final) void reply.header('x-should-retry', 'false');
  void reply.code(error.status).send(frontEnd.errorBody(error));
}

export function hangUpSignal(raw: ServerResponse): AbortSignal {
  const controller = new AbortController();
  const onClose = (): void => {
    if (!raw.writableEnded) controller.abort(new RouterError('cancelled', 'The client hung up.'));
  };
  if (raw.req.socket.destroyed) onClose();
  else raw.once('close', onClose);
  return controller.signal;
}

async function writeStream(
  events: Events,
  conversation: ClientCodec,
  stream: EventStream,
  { trace, signal }: Exchange,
): Promise<void> {
  const writer = new MessageWriter(conversation.request, (event) => {
    trace.firstTokenMs ??= trace.elapsedMs();
    stream.add(conversation.encodeEvent(event));
  });
  for await (const event of events) {
    signal.throwIfAborted();
    writer.write(event);
    const behind = stream.flush(signal);
    if (behind) await behind;
  }
  writer.end();
  stream.end();
}

function traceHeaders({ id, route, target }: Trace, settled: boolean): Record<string, string> {
  // A client can put anything in a model's name.
  const safe = (text: string): string =>
    text.replace(/[^ -~]+/g, (run) => Buffer.from(run).toString('hex').replace(/../g, '%$&'));
  return {
    'request-id': id,
    ...(route && { 'x-ccr-route': route }),
    ...(target && settled && { 'x-ccr-target': safe(target.id) }),
  };
}
