// Passes requests to Anthropic and replies back, byte for byte. Nothing here goes through the pipeline.
import { once } from 'node:events';
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { RouterError, toRouterError } from '../base/errors.js';
import type { Monitor } from '../capture/monitor/monitor.js';
import { RelayedMessage } from '../capture/monitor/relayed-message.js';
import { anthropicFrontEnd } from '../clients/protocol.js';
import type { Config, Provider } from '../config/config.js';
import type { Env } from '../config/files.js';
import { proxyFor } from '../config/network.js';
import { resolveProviders } from '../config/providers.js';
import { readVariables } from '../config/variables.js';
import type { Engine } from '../engine/engine.js';
import type { Exchange } from '../engine/exchange.js';
import { Connections } from '../transport/connections.js';
import { networkError } from '../transport/network-error.js';
import { publicHeaders } from './auth/access.js';
import { hangUpSignal } from './respond.js';

/** These describe one connection, so each side of the relay has its own. */
const HOP_BY_HOP = /^(connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade|expect|host)$/;
/** What is left of these once the router's own keys are taken out is in `caller.credentials`. */
const KEY_HEADERS = /^(x-ccr-key|x-api-key|authorization)$/;

export interface RelayOptions {
  /** By default Anthropic's address. */
  baseUrl?: string;
  /** Where the proxy variables are read from. */
  env: Env;
}

export class Relay {
  readonly #engine: Engine;
  readonly #monitor: Monitor;
  readonly #provider: Provider;
  readonly #base: URL;
  readonly #proxy: string | undefined;
  #connections: Connections | undefined;

  constructor(engine: Engine, monitor: Monitor, options: RelayOptions) {
    this.#engine = engine;
    this.#monitor = monitor;
    this.#provider = relayProvider(engine.liveConfig.current.config, options);
    this.#base = new URL(options.baseUrl ?? new URL(this.#provider.baseUrl).origin);
    this.#proxy = proxyFor(this.#provider, this.#base);
  }

  readonly handle = (request: IncomingMessage, response: ServerResponse): void => {
    this.#engine.during(this.#relay(request, response)).catch((error) => fail(response, toRouterError(error)));
  };

  async close(): Promise<void> {
    await this.#connections?.dispatcher.destroy();
  }

  async #relay(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { headers, method, url = '' } = request;
    this.#engine.access.checkSource(headers);
    const caller = this.#engine.access.identify(headers);
    if (caller.limits) {
      const why = 'has limits, which the relay cannot apply to requests that it passes on unchanged';
      throw new RouterError('forbidden', `The key "${caller.name}" ${why}. Use a key without limits.`);
    }
    if (!url.startsWith('/')) throw new RouterError('invalid', 'ccr is not a proxy. Send a path, not a whole URL.');
    const signal = hangUpSignal(response);
    const exchange = this.#engine.openExchange({ headers: publicHeaders(headers), caller, signal });
    const upstream = {
      path: this.#base.pathname.replace(/\/$/, '') + url,
      headers: { ...endToEnd(headers, KEY_HEADERS), ...caller.credentials },
    };
    const isMessages = method === 'POST' && url.split('?')[0] === '/v1/messages';
    const message = isMessages
      ? new RelayedMessage(this.#monitor, exchange, request, this.#base.origin + upstream.path, upstream.headers)
      : undefined;
    try {
      await this.#pass(request, response, upstream, exchange, message);
    } catch (thrown) {
      const what = `The relay ${response.headersSent ? 'lost the reply of' : 'cannot reach'} Anthropic`;
      const error = signal.aborted ? signal.reason : networkError(thrown, this.#base.href, what, this.#proxy);
      error.message = error.message.replace('its baseUrl', 'ANTHROPIC_BASE_URL');
      exchange.trace.fail(error);
      if (!response.headersSent) message?.recording.whole(anthropicFrontEnd.errorBody(error));
      fail(response, error);
    } finally {
      void exchange.loaded.release();
      message?.finish(this.#engine, this.#provider);
    }
  }

  async #pass(
    request: IncomingMessage,
    response: ServerResponse,
    upstream: { path: string; headers: IncomingHttpHeaders },
    { signal }: Exchange,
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

function endToEnd(headers: IncomingHttpHeaders, withheld?: RegExp): IncomingHttpHeaders {
  const named: string[] =
    headers.connection
      ?.toString()
      .toLowerCase()
      .match(/[^\s,]+/g) ?? [];
  return Object.fromEntries(
    Object.entries(headers).filter(
      ([name]) => !HOP_BY_HOP.test(name) && !named.includes(name) && !withheld?.test(name),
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
    response.end(JSON.stringify(anthropicFrontEnd.errorBody(error)));
  }
}
