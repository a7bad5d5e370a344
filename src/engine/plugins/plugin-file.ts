// Loads a user's plugin file with jiti, so that it needs no build step. Nothing is cached between loads, so an edit to
// the file, or to one that it imports, applies at the next reload.

import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { ModuleCache } from 'jiti';
import { isObject } from '../../base/json.js';
import { getBuiltPath } from '../../base/package.js';
import { readText } from '../../config/files.js';

type LoadModule = (id: string, ...rest: unknown[]) => unknown;
/** The two functions through which code that jiti has compiled loads other modules. */
type ModuleLoaders = [require: LoadModule & { resolve(id: string): string }, jitiImport: LoadModule];

/** The name of a virtual module, through which compiled code reaches `redirect`. */
const REDIRECT = 'ccr:redirect-imports';
/** A shebang and "use strict", which must stay at the start of the code. */
const PROLOGUE = /^(#!.*\n)?\s*(["']use strict["'];)?/;
const ROUTER_CODE = getBuiltPath('/');

/**
 * Runs the file anew, with every file that it imports by its path, and returns its default export. `onSource` is
 * called with each of those files. `api` is what they get when they import `ccr-router`.
 */
export async function importFile(entry: string, api: object, onSource: (file: string) => void): Promise<unknown> {
  const cache: ModuleCache = {};
  const runFile = (file: string, async: boolean): unknown => {
    onSource(file);
    if (cache[file]) return cache[file].exports;
    const source = readText(file);
    if (source === undefined) throw new Error(`there is no file ${file}. A path is relative to the config file`);
    if (file.endsWith('.json')) return JSON.parse(source);
    return jiti.evalModule(source, { filename: file, async, cache, forceTranspile: true });
  };

  // jiti leaves plain JavaScript and JSON to Node, whose cache cannot be cleared. These loaders replace jiti's, and
  // send imports by path back to `runFile`.
  const redirect = (importer: string, [require, jitiImport]: ModuleLoaders): LoadModule[] => {
    const load = (fallback: LoadModule, async: boolean, id: string, rest: unknown[]): unknown => {
      const importedPath = findOwnPath(importer, id);
      if (!importedPath) return fallback(id, ...rest);
      // The file is reported even if it is missing, so that creating it causes a reload.
      for (const guess of [importedPath, `${importedPath.replace(/\.js$/, '')}.ts`])
        if (path.extname(guess)) onSource(guess);
      const file = require.resolve(importedPath);
      return /\.([cm]?[jt]s|json)$/.test(file) ? runFile(file, async) : fallback(id, ...rest);
    };
    return [
      Object.assign((id: string) => load(require, false, id, []), require),
      async (id, ...rest) => load(jitiImport, true, id, rest),
    ];
  };

  const [{ createJiti }, zod] = await Promise.all([import('jiti'), import('zod')]);
  const compiler = createJiti(entry, { fsCache: false });
  const jiti = createJiti(entry, {
    fsCache: false,
    moduleCache: false,
    virtualModules: { 'ccr-router': api, 'ccr-router/plugin-api': api, zod, [REDIRECT]: { redirect } },
    transform: (options) => {
      // Each compiled file starts with a statement that swaps its loaders for those from `redirect`.
      const swap = `[require,jitiImport]=require("${REDIRECT}").redirect(${JSON.stringify(options.filename)},[require,jitiImport]);`;
      return { code: compiler.transform(options).replace(PROLOGUE, (prologue) => prologue + swap) };
    },
  });
  const module = await runFile(entry, true);
  return isObject(module) && 'default' in module ? module.default : module;
}

/** Returns the path that an import names, unless that is a package's file or the router's, which must run only once. */
function findOwnPath(importer: string, id: string): string | undefined {
  if (/^\.\.?\//.test(id)) return path.resolve(path.dirname(importer), id);
  const file = id.startsWith('file:') ? fileURLToPath(id) : id;
  const isShared = file.split(/[/\\]/).includes('node_modules') || file.startsWith(ROUTER_CODE);
  return path.isAbsolute(file) && !isShared ? file : undefined;
}
