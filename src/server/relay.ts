// Passes requests to Anthropic and replies back, byte for byte. Nothing here goes through the pipeline.
import { once } from 'node:events';
import http, { type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import Fastify, { type FastifyInstance } from 'fastify';
import { RouterError, toRouterError } from '../base/errors.js';
import type { Monitor } from '../capture/monitor/monitor.js';
import { RelayedMessage } from '../capture/monitor/relayed-message.js';
import { anthropicProtocol } from '../clients/anthropic/index.js';
import { identifyClient } from '../clients/identify.js';
import type { Config, Provider } from '../config/config.js';
import type { Env } from '../config/files.js';
import { proxyFor } from '../config/network.js';
import { resolveProviders } from '../config/providers.js';
import { readVariables } from '../config/variables.js';
import type { Engine } from '../engine/engine.js';
import { Connections } from '../transport/connections.js';
import { networkError } from '../transport/network-error.js';
import { type Access, KEY_HEADERS, publicHeaders } from './auth/access.js';
import { createHangUpSignal } from './hang-up.js';
import type { ServerParts } from './parts.js';

/** These describe one connection, so each side of the relay has its own. */
const HOP_BY_HOP = /^(connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade|expect|host)$/;
/** Fastify's own default. */
const KEEP_ALIVE_MS = 72_000;

export interface RelayOptions {
  /** By default Anthropic's address. */
  baseUrl?: string;
  /** Where the proxy variables are read from. */
  env: Env;
}

/** Fastify only owns the socket here, because its routing and parsing would refuse requests that must pass unchanged. */
export function createRelayApp(parts: ServerParts, monitor: Monitor, options: RelayOptions): FastifyInstance {
  const relay = new Relay(parts, monitor, options);
  const app = Fastify({ serverFactory: () => http.createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, relay.handle) });
  return app.addHook('onClose', () => relay.close());
}

class Relay {
  readonly #engine: Engine;
  readonly #access: Access;
  readonly #monitor: Monitor;
  readonly #provider: Provider;
  readonly #base: URL;
  readonly #proxy: string | undefined;
  #connections: Connections | undefined;

  constructor({ engine, access }: ServerParts, monitor: Monitor, options: RelayOptions) {
    this.#engine = engine;
    this.#access = access;
    this.#monitor = monitor;
    this.#provider = relayProvider(engine.config, options);
    this.#base = new URL(options.baseUrl ?? new URL(this.#provider.baseUrl).origin);
    this.#proxy = proxyFor(this.#provider, this.#base);
  }

  readonly handle = (request: IncomingMessage, response: ServerResponse): void => {
    this.#relay(request, response).catch((error) => fail(response, toRouterError(error)));
  };

  async close(): Promise<void> {
    await this.#connections?.dispatcher.destroy();
  }

  async #relay(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { headers, method, url = '' } = request;
    this.#access.checkSource(headers);
    const caller = this.#access.authenticate(headers);
    if (caller.limits) {
      const why = 'has limits, which the relay cannot apply to requests that it passes on unchanged';
      throw new RouterError('forbidden', `The key "${caller.name}" ${why}. Use a key without limits.`);
    }
    if (!url.startsWith('/')) throw new RouterError('invalid', 'ccr is not a proxy. Send a path, not a whole URL.');
    const upstream = {
      path: this.#base.pathname.replace(/\/$/, '') + url,
      // The caller's credentials are its key headers without the router's own keys.
      headers: { ...endToEnd(headers, KEY_HEADERS), ...caller.credentials },
    };
    const isMessages = method === 'POST' && url.split('?')[0] === '/v1/messages';
    const visible = publicHeaders(headers);
    const signal = createHangUpSignal(response);
    let message: RelayedMessage | undefined;
    await this.#engine.run(
      { caller, client: identifyClient(visible), headers: visible, signal },
      {
        run: async (exchange) => {
          const upstreamUrl = this.#base.origin + upstream.path;
          if (isMessages) message = new RelayedMessage(this.#monitor, exchange, request, upstreamUrl, upstream.headers);
          try {
            await this.#pass(request, response, upstream, signal, message);
          } catch (thrown) {
            const what = `The relay ${response.headersSent ? 'lost the reply of' : 'cannot reach'} Anthropic`;
            throw networkError(thrown, this.#base.href, what, this.#proxy, 'ANTHROPIC_BASE_URL');
          }
          message?.fillTrace(this.#provider);
        },
        fail: (error) => {
          if (!response.headersSent) message?.recording.whole(anthropicProtocol.encodeError(error));
          fail(response, error);
          message?.fillTrace(this.#provider);
        },
        getPrivateText: () => message?.getPrivateText() ?? { prompt: undefined },
        finished: () => message?.record(this.#engine),
      },
    );
  }

  async #pass(
    request: IncomingMessage,
    response: ServerResponse,
    upstream: { path: string; headers: IncomingHttpHeaders },
    signal: AbortSignal,
    message: RelayedMessage | undefined,
  ): Promise<void> {
    this.#connections ??= new Connections(this.#provider, this.#proxy, true);
    const hasBody = 'content-length' in request.headers || 'transfer-encoding' in request.headers;
    const reply = await this.#connections.dispatcher.request({
      ...upstream,
      origin: this.#base.origin,
      method: request.method ?? 'GET',
      body: hasBody ? Readable.from(bodyOf(request, message), { objectMode: false }) : undefined,
      signal,
      // The client's own timeouts apply, as they would without the relay.
      headersTimeout: 0,
      bodyTimeout: 0,
    });
    message?.answered(reply.statusCode, reply.headers);
    response.sendDate = false;
    response.writeHead(reply.statusCode, endToEnd(reply.headers)).flushHeaders();
    for await (const bytes of reply.body) {
      message?.received(bytes);
      if (!response.write(bytes)) await once(response, 'drain', { signal });
    }
    response.end();
  }
}

/** The preset, for its address, its network settings and its prices. It needs no key of ours. */
function relayProvider({ home }: Config, { env }: RelayOptions): Provider {
  const around = { home, folder: home, variables: readVariables(home, env), unset: [] };
  return resolveProviders({ anthropic: { forwardAuth: true } }, around).get('anthropic') as Provider;
}

function endToEnd(headers: IncomingHttpHeaders, withheld: string[] = []): IncomingHttpHeaders {
  const named: string[] =
    headers.connection
      ?.toString()
      .toLowerCase()
      .match(/[^\s,]+/g) ?? [];
  return Object.fromEntries(
    Object.entries(headers).filter(
      ([name]) => !HOP_BY_HOP.test(name) && !named.includes(name) && !withheld.includes(name),
    ),
  );
}

async function* bodyOf(request: IncomingMessage, message: RelayedMessage | undefined): AsyncGenerator<Buffer> {
  // When the upstream fails, the client's connection must live to carry the error.
  for await (const bytes of request.iterator({ destroyOnReturn: false })) {
    message?.sent(bytes);
    yield bytes;
  }
}

function fail(response: ServerResponse, error: RouterError): void {
  // A reply that was cut must reach the client as one.
  if (response.headersSent) response.destroy();
  else {
    response.writeHead(error.status, { 'content-type': 'application/json' });
    response.end(JSON.stringify(anthropicProtocol.encodeError(error)));
  }
}
