import type { Builtins } from './pipeline/plugin-module.js';

// Each is imported on first use, so one that is off costs nothing.
const MODULES = {
  'cache-control': () => import('../transformers/cache-control.js'),
  'max-tokens': () => import('../transformers/max-tokens.js'),
  params: () => import('../transformers/params.js'),
  'reasoning-content': () => import('../transformers/reasoning-content.js'),
  'reasoning-details': () => import('../transformers/reasoning-details.js'),
  'think-tags': () => import('../transformers/think-tags.js'),
  'web-search': () => import('../plugins/web-search.js'),
};

export const BUILTINS: Builtins = {
  modules: new Map<string, () => Promise<{ default: unknown }>>(Object.entries(MODULES)),
  api: () => import('./index.js'),
};
