import { BUILTINS } from '../builtins.js';
import type { RouterOptions } from '../server/runtime.js';
import { type Server, startServer } from '../server/server.js';

/** Starts a router that owns this process, so an error that a plugin lets escape is logged and ends nothing. */
export async function startOwnRouter(options: RouterOptions): Promise<Server> {
  const server = await startServer(options, BUILTINS);
  const report = (error: unknown): void => server.runtime.reportBug(error);
  process.on('uncaughtException', report).on('unhandledRejection', report);
  return server;
}
