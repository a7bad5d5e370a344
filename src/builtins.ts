import type { Builtins } from './engine/plugins/plugin-module.js';
import { LEGACY_PLUGINS } from './legacy/plugins/index.js';
import { LEGACY_TRANSFORMERS } from './legacy/transformers/plugins/index.js';

// Each module is imported on first use, so a built-in that is turned off is never loaded.
const MODULES = {
  'adapter-prompt': () => import('../transformers/adapter-prompt.js'),
  'cache-control': () => import('../transformers/cache-control.js'),
  'cache-estimate': () => import('../transformers/cache-estimate.js'),
  'edit-repair': () => import('../transformers/edit-repair.js'),
  'loop-guard': () => import('../transformers/loop-guard.js'),
  'max-tokens': () => import('../transformers/max-tokens.js'),
  params: () => import('../transformers/params.js'),
  'prompt-tools': () => import('../transformers/prompt-tools.js'),
  'reasoning-content': () => import('../transformers/reasoning-content.js'),
  'reasoning-details': () => import('../transformers/reasoning-details.js'),
  'system-prompt': () => import('../transformers/system-prompt.js'),
  'text-tools': () => import('../transformers/text-tools.js'),
  'think-tags': () => import('../transformers/think-tags.js'),
  'tool-repair': () => import('../transformers/tool-repair.js'),
  cache: () => import('../plugins/cache.js'),
  'describe-images': () => import('../plugins/describe-images.js'),
  'git-policy': () => import('../plugins/git-policy.js'),
  mcp: () => import('../plugins/mcp.js'),
  memory: () => import('../plugins/memory.js'),
  'token-saver': () => import('../plugins/token-saver.js'),
  'web-search': () => import('../plugins/web-search.js'),
  workspace: () => import('../plugins/workspace.js'),
};

/** `loadEntry` returns the exports of `ccr-router`. It is passed in, because the package's entry imports this file. */
export function createBuiltins(loadEntry: Builtins['loadEntry']): Builtins {
  return {
    modules: new Map<string, () => Promise<{ default: unknown }>>(
      Object.entries({ ...MODULES, ...LEGACY_PLUGINS, ...LEGACY_TRANSFORMERS }),
    ),
    loadEntry,
    holdsWrittenCall: async (text, tools) =>
      (await import('../transformers/text-tools/extract-calls.js')).holdsWrittenCall(text, tools),
  };
}
