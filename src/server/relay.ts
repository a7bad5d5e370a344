// The relay, which `ccr code --monitor` uses when no provider is set up. It passes requests to Anthropic and replies
// back, byte for byte, and records them. Nothing here goes through the pipeline.

import { once } from 'node:events';
import http, { type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import type { Dispatcher } from 'undici';
import { RouterError, toRouterError } from '../base/errors.js';
import type { Monitor } from '../capture/monitor/monitor.js';
import { RelayRecorder } from '../capture/monitor/relay-recorder.js';
import { anthropicProtocol } from '../clients/anthropic/index.js';
import { identifyClient } from '../clients/identify.js';
import type { Config, Provider } from '../config/config.js';
import type { Env } from '../config/files.js';
import { findProxy } from '../config/network.js';
import { resolveProviders } from '../config/providers.js';
import { readVariables } from '../config/variables.js';
import type { Engine } from '../engine/engine.js';
import { createDispatcher } from '../transport/connections/dispatcher.js';
import { loadUndici } from '../transport/connections/undici.js';
import { toNetworkError } from '../transport/network-error.js';
import { type AccessControl, KEY_HEADERS, toPublicHeaders } from './auth/access.js';
import { createFastify } from './fastify.js';
import { createHangUpSignal } from './hang-up.js';
import type { ServerParts } from './parts.js';

/** Headers that apply to a single connection, and so are not forwarded. */
const HOP_BY_HOP = /^(connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade|expect|host)$/;
/** The same as Fastify's default, which does not apply to a server from `serverFactory`. */
const KEEP_ALIVE_MS = 72_000;

export interface RelayOptions {
  /** Where requests are sent. The default is Anthropic's API. */
  baseUrl?: string;
  /** The environment from which proxy variables such as `HTTPS_PROXY` are read. */
  env: Env;
}

/**
 * Fastify only opens and closes the port here. Its routing and body parsing would refuse some requests that must pass
 * unchanged, so requests go straight to the relay.
 */
export function createRelayApp(parts: ServerParts, monitor: Monitor, options: RelayOptions): FastifyInstance {
  const relay = new Relay(parts, monitor, options);
  const app = createFastify({
    serverFactory: () => http.createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, relay.handle),
  });
  return app.addHook('onClose', () => relay.close());
}

class Relay {
  readonly #engine: Engine;
  readonly #access: AccessControl;
  readonly #monitor: Monitor;
  readonly #provider: Provider;
  readonly #baseUrl: URL;
  readonly #proxy: string | undefined;
  #dispatcher: Dispatcher | undefined;

  constructor({ engine, access }: ServerParts, monitor: Monitor, options: RelayOptions) {
    this.#engine = engine;
    this.#access = access;
    this.#monitor = monitor;
    this.#provider = createRelayProvider(engine.config, options);
    this.#baseUrl = new URL(options.baseUrl ?? new URL(this.#provider.baseUrl).origin);
    this.#proxy = findProxy(this.#provider, this.#baseUrl);
  }

  readonly handle = (request: IncomingMessage, response: ServerResponse): void => {
    this.#relay(request, response).catch((error) => sendRelayError(response, toRouterError(error)));
  };

  async close(): Promise<void> {
    await this.#dispatcher?.destroy();
  }

  async #relay(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { headers, method, url = '' } = request;
    this.#access.assertAllowedSource(headers);
    const caller = this.#access.authenticate(headers);
    if (caller.limits) {
      const why = 'has limits, which the relay cannot apply to requests that it passes on unchanged';
      throw new RouterError('forbidden', `The key "${caller.name}" ${why}. Use a key without limits.`);
    }
    if (!url.startsWith('/')) throw new RouterError('invalid', 'ccr is not a proxy. Send a path, not a whole URL.');
    const upstream = {
      path: this.#baseUrl.pathname.replace(/\/$/, '') + url,
      // All key headers are removed and the caller's own credentials put back, so no router key is forwarded.
      headers: { ...toForwardedHeaders(headers, KEY_HEADERS), ...caller.credentials },
    };
    const isMessages = method === 'POST' && url.split('?')[0] === '/v1/messages';
    const publicHeaders = toPublicHeaders(headers);
    const signal = createHangUpSignal(response);
    let recorder: RelayRecorder | undefined;
    await this.#engine.run(
      { caller, client: identifyClient(publicHeaders), headers: publicHeaders, signal },
      {
        run: async (exchange) => {
          const upstreamUrl = this.#baseUrl.origin + upstream.path;
          if (isMessages) recorder = new RelayRecorder(this.#monitor, exchange, request, upstreamUrl, upstream.headers);
          exchange.trace.activity.begin({ type: 'firstByte', target: this.#provider.name });
          try {
            await this.#forward(request, response, upstream, signal, recorder);
          } catch (thrown) {
            const what = `The relay ${response.headersSent ? 'lost the reply of' : 'cannot reach'} Anthropic`;
            throw toNetworkError(thrown, this.#baseUrl.href, what, this.#proxy, 'ANTHROPIC_BASE_URL');
          }
          recorder?.fillTrace(this.#provider);
        },
        fail: (error) => {
          if (!response.headersSent) recorder?.recording.addWholeResponse(anthropicProtocol.encodeError(error));
          sendRelayError(response, error);
          recorder?.fillTrace(this.#provider);
        },
        getPrivateText: () => recorder?.getPrivateText() ?? { prompt: undefined },
        finished: () => recorder?.save(this.#engine),
      },
    );
  }

  async #forward(
    request: IncomingMessage,
    response: ServerResponse,
    upstream: { path: string; headers: IncomingHttpHeaders },
    signal: AbortSignal,
    recorder: RelayRecorder | undefined,
  ): Promise<void> {
    // Only the whole of undici gives a dispatcher its `request` method.
    loadUndici();
    this.#dispatcher ??= createDispatcher(this.#provider, this.#proxy, true);
    const hasBody = 'content-length' in request.headers || 'transfer-encoding' in request.headers;
    const reply = await this.#dispatcher.request({
      ...upstream,
      origin: this.#baseUrl.origin,
      method: request.method ?? 'GET',
      body: hasBody ? Readable.from(readUpload(request, recorder), { objectMode: false }) : undefined,
      signal,
      // The client's own timeouts apply, as they would without the relay.
      headersTimeout: 0,
      bodyTimeout: 0,
    });
    recorder?.startReply(reply.statusCode, reply.headers);
    response.sendDate = false;
    response.writeHead(reply.statusCode, toForwardedHeaders(reply.headers)).flushHeaders();
    for await (const bytes of reply.body) {
      recorder?.addReplyBytes(bytes);
      if (!response.write(bytes)) await once(response, 'drain', { signal });
    }
    response.end();
  }
}

/**
 * Returns the `anthropic` preset as a provider, for its address, network settings and prices. It needs no API key,
 * because the caller's credential is forwarded.
 */
function createRelayProvider({ home }: Config, { env }: RelayOptions): Provider {
  const context = { home, folder: home, variables: readVariables(home, env), unset: [] };
  return resolveProviders({ anthropic: { forwardAuth: true } }, context).get('anthropic') as Provider;
}

/** Returns the headers without the hop-by-hop ones, those that `connection` lists, and those in `withheld`. */
function toForwardedHeaders(headers: IncomingHttpHeaders, withheld: string[] = []): IncomingHttpHeaders {
  const connectionHeaders: string[] =
    headers.connection
      ?.toString()
      .toLowerCase()
      .match(/[^\s,]+/g) ?? [];
  return Object.fromEntries(
    Object.entries(headers).filter(
      ([name]) => !HOP_BY_HOP.test(name) && !connectionHeaders.includes(name) && !withheld.includes(name),
    ),
  );
}

async function* readUpload(request: IncomingMessage, recorder: RelayRecorder | undefined): AsyncGenerator<Buffer> {
  // The client's connection must stay open if the upstream call fails, so that the error can be sent on it.
  for await (const bytes of request.iterator({ destroyOnReturn: false })) {
    recorder?.addRequestBytes(bytes);
    yield bytes;
  }
}

function sendRelayError(response: ServerResponse, error: RouterError): void {
  // If the reply has begun, the connection is broken off. Ending it normally would make a partial reply look complete.
  if (response.headersSent) response.destroy();
  else {
    response.writeHead(error.status, { 'content-type': 'application/json' });
    response.end(JSON.stringify(anthropicProtocol.encodeError(error)));
  }
}
