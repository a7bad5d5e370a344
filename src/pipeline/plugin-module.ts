// From a name or a path to a checked plugin object.
import { readText } from '../config/files.js';
import { APIS } from '../config/schema.js';
import { isObject } from '../messages/json.js';
import { didYouMean, nearestName } from '../messages/text.js';
import { HOOKS, type Plugin } from './plugin.js';

/** What ships with the package. It is handed in from the top, since built-ins import the public API. */
export interface Builtins {
  modules: ReadonlyMap<string, () => Promise<{ default: unknown }>>;
  /** What `import 'ccr-router'` gives a user's file, wherever that file is. */
  api(): Promise<object>;
}

export function isPath(name: string): boolean {
  return /[/\\]|\.[cm]?[jt]s$/.test(name);
}

/** Runs a user's file afresh. `onSource` hears of it and of each TypeScript file that it imports. */
export async function importFile(file: string, builtins: Builtins, onSource: (file: string) => void): Promise<unknown> {
  onSource(file);
  const source = readText(file);
  if (source === undefined) throw new Error(`there is no file ${file}. A path is relative to the config file`);

  const { createJiti } = await import('jiti');
  const compiler = createJiti(file, { fsCache: false });
  const jiti = createJiti(file, {
    fsCache: false,
    moduleCache: false,
    virtualModules: { 'ccr-router': await builtins.api() },
    transform: (options) => {
      if (options.filename) onSource(options.filename);
      return { code: compiler.transform(options) };
    },
  });
  // Node would cache a plain JavaScript file for good, so it is transpiled like the rest.
  const module = await jiti.evalModule(source, { filename: file, async: true, forceTranspile: true });
  return isObject(module) && 'default' in module ? module.default : module;
}

export async function instantiate(exported: unknown, options: unknown): Promise<Plugin> {
  const plugin: unknown = typeof exported === 'function' ? await exported(options ?? {}) : exported;
  if (!isObject(plugin) || typeof plugin.name !== 'string' || !plugin.name) {
    throw new Error('its default export must be an object with a "name", or a function that returns one');
  }
  if (plugin.name.startsWith('@') && !plugin.name.includes('/'))
    throw new Error('names that start with @ are reserved');
  checkHooks(plugin);
  checkApis(plugin.apis ?? []);
  return plugin as unknown as Plugin;
}

/** A plugin may have methods of its own, but not one that looks as if it were meant for a hook. */
function checkHooks(plugin: Record<string, unknown>): void {
  const prototype = Object.getPrototypeOf(plugin);
  const inherited = prototype && prototype !== Object.prototype ? Object.getOwnPropertyNames(prototype) : [];
  for (const key of [...Object.keys(plugin), ...inherited]) {
    const isFunction = typeof plugin[key] === 'function';
    if (HOOKS.some((hook) => hook === key)) {
      if (!isFunction && plugin[key] !== undefined) throw new Error(`its hook "${key}" must be a function`);
    } else if (isFunction && (nearestName(key, HOOKS) || /^(on|before|after|transform)[A-Z]/.test(key))) {
      throw new Error(`unknown hook "${key}". ${didYouMean(key, HOOKS)}`);
    }
  }
}

function checkApis(apis: unknown): void {
  if (!Array.isArray(apis)) throw new Error('"apis" must be an array');
  const unknown = apis.find((api) => !APIS.includes(api));
  if (unknown !== undefined) throw new Error(`unknown api "${unknown}". ${didYouMean(String(unknown), APIS)}`);
}
