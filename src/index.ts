// The package's entry: the plugin API, and the two functions that run the router itself. Whatever is exported here
// keeps working in every later release.
import { createBuiltins } from './builtins.js';
import type { Fixture, Router, RouterOptions, Transformer, TransformerResult } from './plugin-api/index.js';
import * as pluginApi from './plugin-api/index.js';

export * from './plugin-api/index.js';

const builtins = createBuiltins(async () => ({ ...pluginApi, startRouter, runTransformer }));

/**
 * Starts a router in this process, and resolves once it listens. It rejects with a `ConfigError` if the config has a
 * mistake or the port is in use.
 *
 * @example
 * ```ts
 * const router = await startRouter({
 *   port: 0,
 *   config: {
 *     providers: { local: { baseUrl: 'http://127.0.0.1:8080' } },
 *     router: { default: 'local,qwen3-coder' },
 *   },
 * });
 * console.log(router.url);
 * await router.close();
 * ```
 */
export async function startRouter(options: RouterOptions = {}): Promise<Router> {
  // These imports are lazy, so that a plugin which wants only the helpers does not load Fastify.
  const { startServer } = await import('./server/server.js');
  const { LEGACY_FORMAT } = await import('./legacy/index.js');
  return startServer({ foreign: LEGACY_FORMAT, ...options }, builtins);
}

/**
 * Tests one transformer on a fixture, or on the fixture in a JSON file. It needs no config or provider, and no other
 * transformer runs. New ids are numbered (`msg_1`, `toolu_1`), so that a result can be compared whole.
 *
 * Paths start from the current folder. A fixture has one reply, so a second call to the provider rejects. A connection
 * that the transformer opens by itself is not intercepted.
 *
 * @example
 * ```ts
 * import assert from 'node:assert/strict';
 *
 * const fixedSeed: Plugin = {
 *   name: 'fixed-seed',
 *   beforeRequest(ctx) {
 *     ctx.upstream.body.seed = 7;
 *   },
 * };
 * const { upstream } = await runTransformer(fixedSeed, 'case.json');
 * assert.equal(upstream?.body.seed, 7);
 * ```
 */
export async function runTransformer<State, Body, Chunk>(
  transformer: Transformer<State, Body, Chunk>,
  fixture: Fixture | string,
  options?: unknown,
): Promise<TransformerResult> {
  const { runHarness } = await import('./capture/replay/harness.js');
  return runHarness(transformer, fixture, options, builtins);
}
