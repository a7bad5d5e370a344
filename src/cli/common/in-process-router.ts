import { setFlagsFromString } from 'node:v8';
import type { Config } from '../../config/config.js';
import type { ServerOptions } from '../../server/server.js';
import { type Server, startServer } from '../../server/server.js';
import { capturesFolder } from '../../store/captures.js';
import { BUILTINS } from './builtins.js';

/** Starts a router that owns this process, so an error that a plugin lets escape is logged and ends nothing. */
export async function startInProcessRouter(options: ServerOptions): Promise<Server> {
  // Optimising the WebAssembly of tiktoken and undici gains little, and the compiler's 30 MB are never given back.
  setFlagsFromString('--no-wasm-tier-up --no-wasm-dynamic-tiering');
  // On a machine with memory to spare, V8 would let garbage reach several times what is alive.
  setFlagsFromString('--heap-growing-percent=50');
  // Plugins start before there is a router to report to.
  let report = (error: unknown): void => console.error(error);
  const onUncaught = (error: unknown): void => report(error);
  process.on('uncaughtException', onUncaught).on('unhandledRejection', onUncaught);
  const server = await startServer(options, BUILTINS);
  report = (error) => server.engine.reportBug(error);
  return server;
}

export function formatMonitorNotice({ home }: Config): string {
  return `saving each request in ${capturesFolder(home)}. Keys are masked, but captures hold your prompts and files.`;
}
