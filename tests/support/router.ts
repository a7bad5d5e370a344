// A real router in this process, with a scratch home and no variables but those that the test gives.
import fs from 'node:fs';
import path from 'node:path';
import { onTestFinished } from 'vitest';
import { startRouter } from '../../src/index.js';
import { KEY } from './client.js';
import { startProvider } from './provider.js';
import { scratch, writeFiles } from './scratch.js';

export const UPSTREAM_KEY = 'sk-upstream-secret';

/** Serves `config` (an object, text, or undefined for none), with `files` beside it, until the test ends. */
export async function serve(config, { files = {}, env = {}, home = scratch(), ...options } = {}) {
  const folder = path.join(home, '.ccr');
  writeFiles(folder, { ...files, ...(config && { 'config.json5': config }) });
  const router = await startRouter({ port: 0, env: { HOME: home, ...env }, ...options });
  onTestFinished(() => router.close({ force: true }));
  return {
    url: router.url,
    close: router.close,
    engine: router.engine,
    launchFile: router.launchFile,
    home,
    /** `CCR_HOME`. */
    folder,
    write: (changed) => writeFiles(folder, changed),
    /** Stops the router, and returns the log's line for each request. */
    async traces() {
      await router.close();
      const lines = fs.readFileSync(path.join(folder, 'logs/ccr.log'), 'utf8').split('\n').filter(Boolean);
      return lines.map((line) => JSON.parse(line)).filter((line) => line.id);
    },
  };
}

/** A provider entry for a scripted provider. */
export const entry = (provider, more = {}) => ({
  api: 'openai-chat',
  baseUrl: `${provider.url}/v1`,
  apiKey: UPSTREAM_KEY,
  ...more,
});

/** The smallest config: one provider `p` with `more` in its entry, serving the model `m1`. */
export const simple = (provider, more = {}, rest = {}) => ({
  server: { apiKey: KEY },
  providers: { p: entry(provider, more) },
  router: { default: 'p,m1', retries: 0 },
  ...rest,
});

/** A scripted provider, and a router on the smallest config. */
export async function pair(...replies) {
  const provider = await startProvider(...replies);
  return { provider, ...(await serve(simple(provider))) };
}
