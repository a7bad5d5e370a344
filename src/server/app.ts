// Puts the HTTP API together. A model request, such as `POST /v1/messages`, takes these steps in order:
// 1. The arrival hook identifies the client, reloads an edited config, and turns away loops and foreign web pages.
// 2. CORS is handled, and the caller's key is checked.
// 3. `OverloadGuard.admit` gives the request a slot, or sheds it.
// 4. The body is read and parsed as JSON.
// 5. The route in `client-routes.ts` hands the request to the engine, with a `Responder` that writes the reply.
import { setTimeout as sleep } from 'node:timers/promises';
import cors from '@fastify/cors';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { RouterError, toRouterError } from '../base/errors.js';
import { afterPendingIo, pauseAfterLongStep } from '../base/event-loop.js';
import { errorCode, errorMessage } from '../base/thrown.js';
import { getConversationKey } from '../clients/client.js';
import { identifyClient } from '../clients/identify.js';
import { detectProtocol } from '../clients/protocols.js';
import { addMetricsRoute } from './admin/metrics.js';
import { addDashboardRoutes } from './admin/routes.js';
import { addStatusRoutes } from './admin/status.js';
import { toPublicHeaders } from './auth/access.js';
import { CachingJsonParser } from './body/caching-parser.js';
import { discardUpload, MAX_BODY_BYTES, parseJsonBody } from './body/parse.js';
import { addClientRoutes } from './client-routes.js';
import { createFastify } from './fastify.js';
import { assertNoLoop } from './loops.js';
import type { ServerParts } from './parts.js';
import { sendError } from './send-error.js';

/** The time that a request may take to arrive, so that a stalled upload frees its slot. It does not limit the reply. */
const UPLOAD_TIMEOUT_MS = 300_000;
/** Long enough for an ordinary reload, so that `/health` reports an edit that was made just before. */
const OPEN_ROUTE_WAIT_MS = 200;

export function createApp(parts: ServerParts): FastifyInstance {
  const { access } = parts;
  const app = createFastify({
    bodyLimit: MAX_BODY_BYTES,
    requestTimeout: UPLOAD_TIMEOUT_MS,
    frameworkErrors: handleError,
    return503OnClosing: false,
  });
  app.setErrorHandler(handleError);
  app.setNotFoundHandler(handleUnknownRoute);
  for (const field of ['caller', 'client', 'publicHeaders', 'response', 'cachedItems']) app.decorateRequest(field);

  addArrivalHook(app, parts);
  addBodyParser(app, parts);
  void app.register(cors, {
    origin: (origin, callback) => callback(null, origin !== undefined && access.isAllowedOrigin(origin)),
    exposedHeaders: ['request-id', 'x-request-id', 'retry-after', 'x-should-retry', 'x-ccr-route', 'x-ccr-target'],
  });
  // The key is checked after CORS, because a browser sends no key with its preflight request.
  void app.register(async (routes) => {
    routes.addHook('onRequest', async (request) => {
      if (!request.routeOptions.config.open) request.caller = access.authenticate(request.headers);
    });
    addStatusRoutes(routes, parts);
    addMetricsRoute(routes, parts);
    addDashboardRoutes(routes, parts);
    addClientRoutes(routes, parts);
  });
  return app;
}

function addArrivalHook(app: FastifyInstance, { engine, access }: ServerParts): void {
  let refreshing: Promise<void> | undefined;
  app.addHook('onRequest', async (request, reply) => {
    request.response = reply.raw;
    request.publicHeaders = toPublicHeaders(request.headers);
    request.client = identifyClient(request.publicHeaders);
    assertNoLoop(request.headers, engine.services.transport);
    // Requests that arrive together share one check of the config's files.
    refreshing ??= afterPendingIo().then(() => {
      refreshing = undefined;
      return engine.liveConfig.refresh();
    });
    // A load balancer takes a slow `/health` for a dead router, and a reload may be waiting for a plugin to start.
    await (request.routeOptions.config.open
      ? Promise.race([refreshing, sleep(OPEN_ROUTE_WAIT_MS, undefined, { ref: false })])
      : refreshing);
    access.assertAllowedSource(request.headers);
  });
}

/** Reads every body as JSON, whatever content type it states. */
function addBodyParser(app: FastifyInstance, { overload, monitor }: ServerParts): void {
  const parser = new CachingJsonParser();
  app.removeAllContentTypeParsers();
  app.addContentTypeParser(
    ['application/json', '*'],
    { parseAs: 'buffer' },
    async (request: FastifyRequest, bytes: Buffer) => {
      if (monitor) request.bytes = bytes;
      const started = performance.now();
      const measured = parser.measure(bytes, getConversationKey(request.client));
      const { body, cachedItems } = await parseJsonBody(bytes, measured, (textBytes, values) =>
        overload.reserveHeap(request.response, textBytes, values),
      );
      request.cachedItems = cachedItems;
      await pauseAfterLongStep(started);
      return body;
    },
  );
}

function handleUnknownRoute({ method, url, headers }: FastifyRequest, reply: FastifyReply): void {
  const path = url.split('?')[0];
  if (headers.upgrade?.toLowerCase() !== 'websocket')
    throw new RouterError('notFound', `ccr has no route ${method} ${path}. Messages go to POST /v1/messages.`);
  // On a 426 Codex changes to HTTP at once. On a 404 it tries the WebSocket six more times.
  const error = new RouterError('invalid', `ccr serves no WebSocket. Send a POST to ${path} over HTTP.`);
  void reply.code(426).send(detectProtocol(url, headers['user-agent']).encodeError(error));
}

/** Answers an error that was thrown outside the engine, in the protocol that the client most likely speaks. */
async function handleError(error: unknown, { url, headers, raw }: FastifyRequest, reply: FastifyReply): Promise<void> {
  // If the connection will close after this response, the upload has to end first.
  if (!reply.raw.shouldKeepAlive || reply.getHeader('connection') === 'close') await discardUpload(raw);
  sendError(reply, detectProtocol(url, headers['user-agent']), convertFastifyError(error));
}

function convertFastifyError(error: unknown): RouterError {
  const code = errorCode(error);
  if (code === 'FST_ERR_CTP_BODY_TOO_LARGE') {
    return new RouterError(
      'tooLarge',
      `The body is larger than ${MAX_BODY_BYTES / 2 ** 20} MB, the limit. Send fewer or smaller files.`,
    );
  }
  return code?.startsWith('FST_') ? new RouterError('invalid', errorMessage(error)) : toRouterError(error);
}
