import { randomBytes } from 'node:crypto';
import type { Dispatcher } from 'undici';
import type { Provider } from '../config/config.js';
import { findProxy } from '../config/network.js';
import { BodyEncoder } from './body-encoder.js';
import { decompressReply } from './compression.js';
import { createDispatcher } from './connections/dispatcher.js';
import { mayHaveDiedIdle } from './connections/idle.js';
import { type HttpResponse, ResponseReceiver } from './response-receiver.js';

export type { HttpResponse };

/** Lists the routers that a request has passed through, so that a router can detect a loop. */
export const VIA_HEADER = 'x-ccr-via';

export interface HttpRequest {
  url: string;
  headers: Record<string, string | undefined>;
  /** A request without a body is a GET. */
  body?: Buffer;
  /** If set, this is called instead of sending over the network. It is for a provider that is a local program. */
  deliver?(): Promise<HttpResponse>;
  /** Called when the request is sent again. If `wasWritten`, the provider may have seen it the first time. */
  onResend?(wasWritten: boolean): void;
}

/** Sends HTTP requests to providers. Its connections outlive a config reload. It never follows a redirect. */
export class Transport {
  /** This router's entry in `VIA_HEADER`. */
  readonly viaId = randomBytes(8).toString('hex');
  readonly bodyEncoder = new BodyEncoder();
  readonly #dispatchers = new Map<string, Dispatcher>();

  async send(provider: Provider, request: HttpRequest, signal: AbortSignal): Promise<HttpResponse> {
    if (request.deliver) return request.deliver();
    const receiver = this.#dispatch(provider, request, signal, true);
    try {
      return decompressReply(await receiver.waitForHeaders());
    } catch (error) {
      if (!mayHaveDiedIdle(error, receiver.wasWritten)) throw error;
      request.onResend?.(receiver.wasWritten);
      // Other connections in the pool may have died too, so a new one is used.
      return decompressReply(await this.#dispatch(provider, request, signal, false).waitForHeaders());
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#dispatchers.values()].map((dispatcher) => dispatcher.destroy()));
  }

  #dispatch(
    provider: Provider,
    { url, headers, body }: HttpRequest,
    signal: AbortSignal,
    pooled: boolean,
  ): ResponseReceiver {
    signal.throwIfAborted();
    const receiver = new ResponseReceiver(url, provider.timeouts, signal);
    try {
      const parsed = new URL(url);
      const proxy = findProxy(provider, parsed);
      receiver.proxy = proxy;
      this.#getDispatcher(provider, proxy, pooled).dispatch(
        {
          origin: parsed.origin,
          path: parsed.pathname + parsed.search,
          method: body ? 'POST' : 'GET',
          headers,
          body,
          // The receiver applies the provider's own timeouts.
          headersTimeout: 0,
          bodyTimeout: 0,
        },
        receiver,
      );
    } catch (error) {
      receiver.onResponseError(undefined, error as Error);
    }
    return receiver;
  }

  #getDispatcher(provider: Provider, proxy: string | undefined, pooled: boolean): Dispatcher {
    const key = `${provider.timeouts.connectMs} ${pooled} ${proxy} ${provider.network.caFiles}`;
    const dispatcher = this.#dispatchers.get(key) ?? createDispatcher(provider, proxy, pooled);
    this.#dispatchers.set(key, dispatcher);
    return dispatcher;
  }
}
