// The package's entry: the plugin API, and the two functions that run the router itself. Whatever is exported here
// keeps working in every later release.
import { createBuiltins } from './builtins.js';
import type { Fixture, Router, RouterOptions, Transformer, TransformerResult } from './plugin-api/index.js';
import * as pluginApi from './plugin-api/index.js';

export * from './plugin-api/index.js';

const builtins = createBuiltins(async () => ({ ...pluginApi, startRouter, runTransformer }));

/** Starts a router in this process, and resolves once it listens. A mistake in the config is a `ConfigError`. */
export async function startRouter(options: RouterOptions = {}): Promise<Router> {
  // These are imported here, so that a plugin which wants only the helpers does not load Fastify.
  const { startServer } = await import('./server/server.js');
  const { LEGACY_FORMAT } = await import('./legacy/index.js');
  return startServer({ foreign: LEGACY_FORMAT, ...options }, builtins);
}

/** Runs one transformer on a fixture, or on the file of one, with no config or provider. New ids are numbered. */
export async function runTransformer<State, Body, Chunk>(
  transformer: Transformer<State, Body, Chunk>,
  fixture: Fixture | string,
  options?: unknown,
): Promise<TransformerResult> {
  const { runHarness } = await import('./capture/replay/harness.js');
  return runHarness(transformer, fixture, options, builtins);
}
