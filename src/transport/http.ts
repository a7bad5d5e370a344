import type { Readable } from 'node:stream';
import { Agent, type Dispatcher, ProxyAgent } from 'undici';
import type { Provider } from '../config/config.js';
import { networkError } from './network-error.js';
import { Watchdog } from './watchdog.js';

export interface HttpRequest {
  url: string;
  headers: Record<string, string | undefined>;
  body: Buffer;
}

export interface HttpReply {
  status: number;
  headers: Record<string, string | string[] | undefined>;
  /** Read at the consumer's pace. Leaving it early cancels the request. */
  body: AsyncIterable<Uint8Array>;
  /** Says that nothing more of the body matters, so leaving it need not drop the connection. */
  done?(): void;
}

/** The connections to providers. They outlive a config reload. Redirects are never followed. */
export class Transport {
  readonly #dispatchers = new Map<string, Dispatcher>();

  async send(provider: Provider, request: HttpRequest, signal: AbortSignal): Promise<HttpReply> {
    signal.throwIfAborted();
    const watchdog = new Watchdog(provider.timeouts, signal);
    try {
      const url = new URL(request.url);
      const { statusCode, headers, body } = await this.#dispatcherFor(provider).request({
        origin: url.origin,
        path: url.pathname + url.search,
        method: 'POST',
        headers: request.headers,
        body: request.body,
        signal: watchdog.signal,
        headersTimeout: 0,
        bodyTimeout: 0,
      });
      // Whoever reads the body meets its error there; one that no one reads must not end the process.
      body.on('error', () => {}).on('close', () => watchdog.stop());
      return { status: statusCode, headers, body: read(body, watchdog, request.url), done: () => watchdog.linger() };
    } catch (error) {
      watchdog.stop();
      throw networkError(error, request.url, 'cannot be reached');
    }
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

async function* read(body: Readable, watchdog: Watchdog, url: string): AsyncGenerator<Uint8Array> {
  try {
    for await (const bytes of body.iterator({ destroyOnReturn: false })) {
      watchdog.pause();
      yield bytes;
      watchdog.resume();
    }
  } catch (error) {
    throw networkError(error, url, 'broke off its reply');
  } finally {
    if (watchdog.lingering) body.resume();
    else body.destroy();
  }
}
