import { randomBytes } from 'node:crypto';
import type { Provider } from '../config/config.js';
import { proxyFor } from '../config/network.js';
import { BodyEncoder } from './body-encoder.js';
import { decompressed } from './compression.js';
import { Connections } from './connections.js';
import { type HttpReply, Incoming } from './incoming.js';
import { wasDropped } from './network-error.js';

export type { HttpReply };

/** Lists the routers that a request has passed, so that each can tell when one comes back to it. */
export const VIA_HEADER = 'x-ccr-via';

export interface HttpRequest {
  url: string;
  headers: Record<string, string | undefined>;
  /** Without one, the request is a GET. */
  body?: Buffer;
  /** Takes the network's place, for a provider that is a program. */
  deliver?(): Promise<HttpReply>;
}

/** The connections to providers. They outlive a config reload. Redirects are never followed. */
export class Transport {
  /** This router's entry in `VIA_HEADER`. */
  readonly marker = randomBytes(8).toString('hex');
  readonly bodies = new BodyEncoder();
  readonly #connections = new Map<string, Connections>();

  async send(provider: Provider, request: HttpRequest, signal: AbortSignal): Promise<HttpReply> {
    if (request.deliver) return request.deliver();
    const incoming = this.#dispatch(provider, request, signal, true);
    try {
      return decompressed(await incoming.opened());
    } catch (error) {
      if (!incoming.reused || !wasDropped(error)) throw error;
      // The connection died while idle, and the rest of the pool may have too.
      return decompressed(await this.#dispatch(provider, request, signal, false).opened());
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#connections.values()].map(({ dispatcher }) => dispatcher.destroy()));
  }

  #dispatch(provider: Provider, { url, headers, body }: HttpRequest, signal: AbortSignal, pooled: boolean): Incoming {
    signal.throwIfAborted();
    const incoming = new Incoming(url, provider.timeouts, signal);
    try {
      const parsed = new URL(url);
      const proxy = proxyFor(provider, parsed);
      const connections = this.#connectionsFor(provider, proxy, pooled);
      incoming.goesOver(connections, proxy);
      connections.dispatcher.dispatch(
        {
          origin: parsed.origin,
          path: parsed.pathname + parsed.search,
          method: body ? 'POST' : 'GET',
          headers,
          body,
          headersTimeout: 0,
          bodyTimeout: 0,
        },
        incoming,
      );
    } catch (error) {
      incoming.onResponseError(undefined, error as Error);
    }
    return incoming;
  }

  #connectionsFor(provider: Provider, proxy: string | undefined, pooled: boolean): Connections {
    const key = `${provider.timeouts.connectMs} ${pooled} ${proxy} ${provider.network.caFiles}`;
    let connections = this.#connections.get(key);
    if (!connections) {
      connections = new Connections(provider, proxy, pooled);
      this.#connections.set(key, connections);
    }
    return connections;
  }
}
