import { setFlagsFromString } from 'node:v8';
import type { ServerOptions } from '../../server/server.js';
import { type Server, startServer } from '../../server/server.js';
import { BUILTINS } from './builtins.js';

let report: (error: unknown) => void = console.error;
const onUncaught = (error: unknown): void => report(error);

/**
 * Starts a router and sets this process up for it. It tunes V8 for low memory use, and logs uncaught errors so that a
 * faulty plugin cannot end the process.
 */
export async function startInProcessRouter(options: ServerOptions): Promise<Server> {
  // Optimising the WebAssembly of tiktoken and undici gains little speed, and the compiler never frees its 30 MB.
  setFlagsFromString('--no-wasm-tier-up --no-wasm-dynamic-tiering');
  // After a burst of requests, V8 would allocate some objects of every later request as long-lived. They would keep the
  // whole request in memory until a full garbage collection.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // A process may start one router after another, and needs only one listener for them all.
  for (const event of ['uncaughtException', 'unhandledRejection']) process.off(event, onUncaught).on(event, onUncaught);
  const onCreate: ServerOptions['onCreate'] = (engine) => {
    report = (error) => engine.reportBug(error);
    options.onCreate?.(engine);
  };
  const server = await startServer({ ...options, onCreate }, BUILTINS);
  // On a machine with spare memory, V8 would let the heap grow to several times the size of the live objects. Set any
  // earlier, this would leave so little room that the first long request paid for a full garbage collection.
  setFlagsFromString('--heap-growing-percent=50');
  return server;
}
