import { Agent, type Dispatcher, ProxyAgent } from 'undici';
import type { Provider } from '../config/config.js';
import { type HttpReply, Incoming } from './incoming.js';

export type { HttpReply };

export interface HttpRequest {
  url: string;
  headers: Record<string, string | undefined>;
  /** Without one, the request is a GET. */
  body?: Buffer;
}

/** The connections to providers. They outlive a config reload. Redirects are never followed. */
export class Transport {
  readonly #dispatchers = new Map<string, Dispatcher>();

  async send(provider: Provider, { url, headers, body }: HttpRequest, signal: AbortSignal): Promise<HttpReply> {
    signal.throwIfAborted();
    const incoming = new Incoming(url, provider.timeouts, signal);
    try {
      const { origin, pathname, search } = new URL(url);
      this.#dispatcherFor(provider).dispatch(
        {
          origin,
          path: pathname + search,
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
    return incoming.opened();
  }

  async close(): Promise<void> {
    await Promise.all([...this.#dispatchers.values()].map((dispatcher) => dispatcher.destroy()));
  }

  #dispatcherFor({ proxy, timeouts }: Provider): Dispatcher {
    const key = `${timeouts.connectMs} ${proxy}`;
    let dispatcher = this.#dispatchers.get(key);
    if (!dispatcher) {
      const connectTimeout = timeouts.connectMs;
      dispatcher = proxy ? new ProxyAgent({ uri: proxy, connectTimeout }) : new Agent({ connectTimeout });
      this.#dispatchers.set(key, dispatcher);
    }
    return dispatcher;
  }
}
