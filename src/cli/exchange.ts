import { BUILTINS } from '../builtins.js';
import type { ConfigSource } from '../config/load.js';
import type { Exchange } from '../pipeline/exchange.js';
import type { Headers } from '../routing/signals.js';
import { Runtime } from '../server/runtime.js';

/** Gives a command the pipeline as a request would find it, with no server around it. */
export async function withExchange<T>(
  source: ConfigSource,
  headers: Headers,
  use: (exchange: Exchange) => Promise<T>,
): Promise<T> {
  const runtime = await Runtime.start(source, BUILTINS);
  const exchange = runtime.openExchange({ headers, caller: { credentials: {} }, signal: new AbortController().signal });
  try {
    return await use(exchange);
  } finally {
    await exchange.setup.release();
    await runtime.close();
  }
}
