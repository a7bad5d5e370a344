// A claude-code-router set-up in a scratch home.
import path from 'node:path';
import { KEY } from './client.js';
import { scratch, writeFiles } from './scratch.js';

export const oldProvider = (provider, more = {}) => ({
  name: 'up',
  api_base_url: `${provider.url}/v1/chat/completions`,
  api_key: 'sk-old',
  models: ['m1'],
  ...more,
});

/** Writes a claude-code-router config for `provider`, with `keys` merged over it and `files` in the same folder. */
export function oldHome(provider, keys = {}, files = {}) {
  const home = scratch();
  const folder = path.join(home, '.claude-code-router');
  const config = { APIKEY: KEY, Providers: [oldProvider(provider)], Router: { default: 'up,m1' }, ...keys };
  writeFiles(folder, { 'config.json': config, ...files });
  return { home, folder, config, file: path.join(folder, 'config.json') };
}
