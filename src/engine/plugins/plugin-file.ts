// Runs a user's plugin file without a build step, in a way that can be done again after an edit.
import path from 'node:path';
import type { ModuleCache } from 'jiti';
import * as zod from 'zod';
import { isObject } from '../../base/json.js';
import { readText } from '../../config/files.js';

type LoadModule = (id: string, ...rest: unknown[]) => unknown;
type ModuleLoaders = [require: LoadModule & { resolve(id: string): string }, jitiImport: LoadModule];

const REDIRECT = 'ccr:redirect-imports';
const PROLOGUE = /^(#!.*\n)?\s*(["']use strict["'];)?/;

/**
 * Runs the file afresh, with all that it imports by a relative path. `onSource` hears of each of those files, and
 * `api` is what they get for `ccr-router`.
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

  // jiti hands plain JavaScript and JSON to Node, which would keep them for good, so relative imports come back here.
  const redirect = (importer: string, [require, jitiImport]: ModuleLoaders): LoadModule[] => {
    const load = (fallback: LoadModule, async: boolean, id: string, rest: unknown[]): unknown => {
      if (!/^\.\.?\//.test(id)) return fallback(id, ...rest);
      // Heard of even if it is missing, so that creating it counts as an edit.
      const importedPath = path.resolve(path.dirname(importer), id);
      for (const guess of [importedPath, `${importedPath.replace(/\.js$/, '')}.ts`])
        if (path.extname(guess)) onSource(guess);
      const file = require.resolve(id);
      return /\.([cm]?[jt]s|json)$/.test(file) ? runFile(file, async) : fallback(id, ...rest);
    };
    return [
      Object.assign((id: string) => load(require, false, id, []), require),
      async (id, ...rest) => load(jitiImport, true, id, rest),
    ];
  };

  const { createJiti } = await import('jiti');
  const compiler = createJiti(entry, { fsCache: false });
  const jiti = createJiti(entry, {
    fsCache: false,
    moduleCache: false,
    virtualModules: { 'ccr-router': api, 'ccr-router/plugin-api': api, zod, [REDIRECT]: { redirect } },
    transform: (options) => {
      const swap = `[require,jitiImport]=require("${REDIRECT}").redirect(${JSON.stringify(options.filename)},[require,jitiImport]);`;
      return { code: compiler.transform(options).replace(PROLOGUE, (prologue) => prologue + swap) };
    },
  });
  const module = await runFile(entry, true);
  return isObject(module) && 'default' in module ? module.default : module;
}
