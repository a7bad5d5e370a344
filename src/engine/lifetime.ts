// The lifetime of a request. Every way into the engine, from HTTP to `ccr replay`, goes through `runExchange`.

import { type RouterError, toRouterError } from '../base/errors.js';
import { maskSecrets } from '../config/secrets.js';
import { listCallerSecrets } from './call/credentials.js';
import type { Exchange, RequestOrigin } from './exchange.js';
import type { LoadedConfig } from './loaded-config.js';
import type { PrivateText } from './trace/masking.js';
import { Trace } from './trace/trace.js';

export interface OpenExchange {
  exchange: Exchange;
  getPrivateText(): PrivateText;
}

export interface ExchangeOptions extends Pick<Exchange, 'services' | 'projectDir'> {
  /** The caller must have retained it. `runExchange` releases it when the exchange ends. */
  loadedConfig: LoadedConfig;
  /** The request's id. By default it gets a new one. */
  id?: string;
  /**
   * The exchange is in this list for as long as its handler runs. A `Map` would be slower: V8 links each of its discarded
   * tables to the next, which keeps ended requests in memory until a full garbage collection.
   */
  open?: OpenExchange[];
  /** Gets the private text of an exchange that has ended. */
  onEnd?(text: PrivateText): void;
}

/** The work to do on an exchange, such as the server's `Responder`. `runExchange` calls the methods in this order. */
export interface ExchangeHandler<Result> {
  run(exchange: Exchange): Promise<Result>;
  /** Answers in place of `run` when that throws. Without this method, the error is rethrown. */
  fail?(error: RouterError, exchange: Exchange): Result;
  /** Returns the prompt, and any keys besides the config's, so that they can be masked in the trace. */
  getPrivateText?(): { prompt: unknown; keys?: string[] };
  /** Called when the trace is complete and safe to store, whether the request succeeded or failed. */
  finished?(exchange: Exchange): void;
}

/** Opens an exchange and runs the handler on it. However that ends, it finishes the trace and releases the config. */
export async function runExchange<Result>(
  options: ExchangeOptions,
  origin: RequestOrigin,
  handler: ExchangeHandler<Result>,
): Promise<Result> {
  const exchange = openExchange(options, origin);
  const { loadedConfig, trace, signal } = exchange;
  const { secrets } = loadedConfig.config;
  const getPrivateText = (): PrivateText => {
    const { prompt, keys = [] } = handler.getPrivateText?.() ?? {};
    return { prompt, keys: [...keys, ...secrets, ...listCallerSecrets(origin.caller)] };
  };
  const entry: OpenExchange = { exchange, getPrivateText };
  options.open?.push(entry);
  try {
    return await handler.run(exchange);
  } catch (thrown) {
    const error: RouterError = signal.aborted ? signal.reason : toRouterError(thrown);
    error.message = maskSecrets(error.message, secrets);
    trace.fail(error);
    if (!handler.fail) throw error;
    return handler.fail(error, exchange);
  } finally {
    options.open?.splice(options.open.indexOf(entry), 1);
    try {
      const privateText = getPrivateText();
      options.onEnd?.(privateText);
      trace.finish(privateText);
      handler.finished?.(exchange);
    } finally {
      await loadedConfig.release();
    }
  }
}

function openExchange(options: ExchangeOptions, { caller, client, headers, signal }: RequestOrigin): Exchange {
  const { services, loadedConfig, projectDir, id } = options;
  return {
    caller,
    client,
    headers,
    signal,
    services,
    loadedConfig,
    projectDir,
    trace: new Trace(id),
    side: false,
    bypassed: [],
    shared: new Map(),
    slots: { held: 0 },
    charges: [],
  };
}
