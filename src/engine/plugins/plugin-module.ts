// Turns a module's default export into a plugin, and checks it for mistakes.

import { isObject } from '../../base/json.js';
import { didYouMean, findNearestName } from '../../base/text.js';
import { APIS } from '../../config/apis.js';
import type { Tool } from '../../messages/request.js';
import type { Plugin } from '../../plugin-api/plugin.js';
import { HOOKS } from './hooks.js';

/** The plugins and the API that ship with the package. They are passed in, so that the engine imports no plugin. */
export interface Builtins {
  modules: ReadonlyMap<string, () => Promise<{ default: unknown }>>;
  /** What `import 'ccr-router'` gives a user's file, wherever that file is. */
  loadEntry(): Promise<object>;
  /** Whether `text-tools` would find a tool call in the text. The doctor asks, to know whether to suggest it. */
  holdsWrittenCall(text: string, tools: Tool[]): Promise<boolean>;
}

/** Whether a name in a list of plugins is a file's path, and not the name of a built-in. */
export function isPath(name: string): boolean {
  return /[/\\]|\.[cm]?[jt]s$/.test(name);
}

export async function instantiatePlugin(exported: unknown, options: unknown): Promise<Plugin> {
  const plugin: unknown = typeof exported === 'function' ? await exported(options ?? {}) : exported;
  assertIsPlugin(plugin);
  return plugin;
}

function assertIsPlugin(plugin: unknown): asserts plugin is Plugin {
  if (!isObject(plugin) || typeof plugin.name !== 'string' || !plugin.name) {
    throw new Error('its default export must be an object with a "name", or a function that returns one');
  }
  if (plugin.name.startsWith('@') && !plugin.name.includes('/'))
    throw new Error('names that start with @ are reserved');
  assertValidHooks(plugin);
  assertValidApis(plugin.apis ?? []);
}

/** A plugin may have methods of its own, but a method whose name looks like a misspelt hook is a mistake. */
function assertValidHooks(plugin: Record<string, unknown>): void {
  const prototype = Object.getPrototypeOf(plugin);
  const inherited = prototype && prototype !== Object.prototype ? Object.getOwnPropertyNames(prototype) : [];
  for (const key of [...Object.keys(plugin), ...inherited]) {
    const isFunction = typeof plugin[key] === 'function';
    if (HOOKS.some((hook) => hook === key)) {
      if (!isFunction && plugin[key] !== undefined) throw new Error(`its hook "${key}" must be a function`);
    } else if (isFunction && isMisspeltHook(key)) {
      throw new Error(`unknown hook "${key}". ${didYouMean(key, HOOKS)}`);
    }
  }
}

function isMisspeltHook(key: string): boolean {
  // A typo keeps the first letter (`fecth`) or drops a prefix (`init`). `match` is just as near to `fetch`, but does
  // neither, and so is allowed.
  const nearest = findNearestName(key, HOOKS)?.toLowerCase();
  const name = key.toLowerCase();
  return nearest?.[0] === name[0] || nearest?.endsWith(name) || /^(on|before|after|transform)[A-Z]/.test(key);
}

function assertValidApis(apis: unknown): void {
  if (!Array.isArray(apis)) throw new Error('"apis" must be an array');
  const unknown = apis.find((api) => !APIS.includes(api));
  if (unknown !== undefined) throw new Error(`unknown api "${unknown}". ${didYouMean(String(unknown), APIS)}`);
}
