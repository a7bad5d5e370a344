// The HTTP surface: access control, body limits and routes.
import http from 'node:http';
import cors from '@fastify/cors';
import Fastify, { type FastifyInstance, type FastifyReply, type FastifyRequest } from 'fastify';
import { RouterError, toRouterError } from '../base/errors.js';
import { afterPendingIo, pauseAfterLongStep } from '../base/event-loop.js';
import { errorCode, errorMessage } from '../base/thrown.js';
import type { Monitor } from '../capture/monitor/monitor.js';
import { errorBody, expectsOpenAiErrors } from '../clients/openai/errors.js';
import { anthropicFrontEnd, type FrontEnd } from '../clients/protocol.js';
import type { Engine } from '../engine/engine.js';
import type { Caller } from '../engine/exchange.js';
import { parseRequest } from '../messages/parse-request.js';
import { countTokens } from '../messages/tokens.js';
import { listModelChoices, modelEntry } from '../routing/model-choices.js';
import { conversationOf } from '../routing/signals.js';
import { addMetricsRoute } from './admin/metrics.js';
import { addDashboardRoutes } from './admin/routes.js';
import { addStatusRoutes } from './admin/status.js';
import { BodyDecoder } from './body/decoder.js';
import { discardUpload, MAX_BODY_BYTES, parseJsonBody } from './body/parse.js';
import { assertNoLoop } from './loops.js';
import type { Overload } from './overload.js';
import type { Relay } from './relay.js';
import { respond, sendError } from './respond.js';

/** Fastify's own default. */
const KEEP_ALIVE_MS = 72_000;
/** For receiving a request, so that a stalled upload gives its place back. Replies may take any time. */
const UPLOAD_MS = 300_000;

/** OpenAI's are loaded on first use, so that start-up pays nothing for them. */
const FRONT_ENDS: Record<string, () => FrontEnd | Promise<FrontEnd>> = {
  '/messages': () => anthropicFrontEnd,
  '/chat/completions': async () => (await import('../clients/openai/chat.js')).chatFrontEnd,
  '/responses': async () => (await import('../clients/openai/responses.js')).responsesFrontEnd,
};

declare module 'fastify' {
  interface FastifyInstance {
    monitor: Monitor | undefined;
  }
  interface FastifyRequest {
    caller: Caller;
    /** For the body's parser, which is not given the reply. */
    response: http.ServerResponse;
    /** The body as it came. It is kept only in monitor mode. */
    bytes?: Buffer;
  }
  interface FastifyContextConfig {
    /** The route needs no key. */
    open?: boolean;
  }
}

export function createApp(engine: Engine, overload: Overload, monitor?: Monitor): FastifyInstance {
  const fail = async (error: unknown, { url, headers, raw }: FastifyRequest, reply: FastifyReply): Promise<void> => {
    if (!reply.raw.shouldKeepAlive || reply.getHeader('connection') === 'close') await discardUpload(raw);
    sendError(reply, expectsOpenAiErrors(url, headers) ? { errorBody } : anthropicFrontEnd, fromFastify(error));
  };
  const app = Fastify({
    bodyLimit: MAX_BODY_BYTES,
    requestTimeout: UPLOAD_MS,
    frameworkErrors: fail,
    return503OnClosing: false,
  });
  app.setErrorHandler(fail);
  app.setNotFoundHandler(({ method, url }) => {
    throw new RouterError(
      'notFound',
      `ccr has no route ${method} ${url.split('?')[0]}. Messages go to POST /v1/messages.`,
    );
  });
  const bodies = new BodyDecoder();
  app.removeAllContentTypeParsers();
  app.addContentTypeParser(
    ['application/json', '*'],
    { parseAs: 'buffer' },
    async (request: FastifyRequest, bytes: Buffer) => {
      if (monitor) request.bytes = bytes;
      const started = performance.now();
      const measured = bodies.measure(bytes, conversationOf(request.headers));
      const body = await parseJsonBody(bytes, measured, (textBytes, values) =>
        overload.makeRoom(request.response, textBytes, values),
      );
      await pauseAfterLongStep(started);
      return body;
    },
  );

  app.decorate('monitor', monitor);
  app.decorateRequest('caller');
  app.decorateRequest('response');
  let refreshed: Promise<void> | undefined;
  app.addHook('onRequest', async (request, reply) => {
    request.response = reply.raw;
    assertNoLoop(request.headers, engine.services.transport);
    // Requests that arrive together share one look at the config's files.
    refreshed ??= afterPendingIo().then(() => {
      refreshed = undefined;
      return engine.liveConfig.refresh();
    });
    await refreshed;
    engine.access.checkSource(request.headers);
  });
  void app.register(cors, {
    origin: (origin, answer) => answer(null, origin !== undefined && engine.access.allowsOrigin(origin)),
    exposedHeaders: ['request-id', 'retry-after', 'x-should-retry', 'x-ccr-route', 'x-ccr-target'],
  });
  // Registered after CORS, since a browser sends no key with its preflight.
  void app.register(async (routes) => {
    routes.addHook('onRequest', async (request) => {
      if (!request.routeOptions.config.open) request.caller = engine.access.identify(request.headers);
    });
    addStatusRoutes(routes, engine, overload);
    addMetricsRoute(routes, engine, overload);
    addDashboardRoutes(routes, engine);
    for (const prefix of ['/v1', '']) addMessageRoutes(routes, engine, overload, prefix);
    for (const prefix of ['/v1', '/v1/chat', '']) addModelRoutes(routes, engine, prefix);
  });
  return app;
}

/** Fastify only owns the socket here, since its routing and parsing would refuse requests that must pass. */
export function createRelayApp(relay: Relay): FastifyInstance {
  const app = Fastify({ serverFactory: () => http.createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, relay.handle) });
  return app.addHook('onClose', () => relay.close());
}

function addMessageRoutes(app: FastifyInstance, engine: Engine, overload: Overload, prefix: string): void {
  for (const [path, load] of Object.entries(FRONT_ENDS)) {
    let frontEnd: FrontEnd | undefined;
    app.post(prefix + path, { onRequest: overload.admit }, async (request, reply) => {
      frontEnd ??= await load();
      await afterPendingIo();
      await engine.during(respond(engine, frontEnd, request, reply));
      return reply;
    });
  }
  app.post(`${prefix}/messages/count_tokens`, async ({ body }) => ({
    input_tokens: await countTokens(parseRequest(body)),
  }));
}

function addModelRoutes(app: FastifyInstance, engine: Engine, prefix: string): void {
  app.get(`${prefix}/models`, ({ caller }) => {
    const data = listModelChoices(engine.liveConfig.current.config, caller).map(modelEntry);
    return { object: 'list', data, has_more: false, first_id: data[0]?.id, last_id: data.at(-1)?.id };
  });
  // A wildcard, since model ids hold slashes.
  app.get<{ Params: { '*': string } }>(`${prefix}/models/*`, ({ params, caller }) => {
    const choice = listModelChoices(engine.liveConfig.current.config, caller).find(({ id }) => id === params['*']);
    if (!choice)
      throw new RouterError('notFound', `The config names no model "${params['*']}". GET /v1/models lists them.`);
    return modelEntry(choice);
  });
}

function fromFastify(error: unknown): RouterError {
  const code = errorCode(error);
  if (code === 'FST_ERR_CTP_BODY_TOO_LARGE') {
    return new RouterError(
      'tooLarge',
      `The body is larger than ${MAX_BODY_BYTES / 2 ** 20} MB, the limit. Send fewer or smaller files.`,
    );
  }
  return code?.startsWith('FST_') ? new RouterError('invalid', errorMessage(error)) : toRouterError(error);
}
