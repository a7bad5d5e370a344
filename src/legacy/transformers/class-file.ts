// Loads and instantiates the class that a claude-code-router custom transformer exports.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import type { Logger } from 'pino';

export interface LegacyTransformer {
  name: string;
  logger?: Logger;
  endPoint?: unknown;
  transformRequestOut?: unknown;
  transformResponseIn?: unknown;
  transformRequestIn?(request: object, provider: object, context: object): unknown;
  transformResponseOut?(response: Response, context: object): Response | Promise<Response>;
}

/** Returns the class's name, and its hooks if those are known. It throws if the file cannot be used. */
export type ClassReader = (file: string, options: unknown) => LegacyTransformer;

/** Matches a class field `name = "x"`, or `this.name = "x"`. */
const NAME_ASSIGNMENT = /(?:this\.|[{;\n]\s*)name\s*=\s*["'`]([^"'`\n]+)/;

const instances = new Map<string, { source: string; instance: LegacyTransformer }>();

const getCacheKey = (file: string, options: unknown): string => JSON.stringify([file, options]);

/** Returns the class's instance for these options. All providers and models share it until the file changes. */
export function loadTransformerInstance(file: string, options: unknown): LegacyTransformer {
  if (!path.isAbsolute(file)) throw new Error('the path must be absolute, with no ~');
  if (!fs.existsSync(file)) throw new Error('there is no such file');
  const source = fs.readFileSync(file, 'utf8');
  const cached = instances.get(getCacheKey(file, options));
  if (cached?.source === source) return cached.instance;

  const require = createRequire(file);
  delete require.cache[require.resolve(file)];
  const exported = require(file);
  const Class = exported?.default ?? exported;
  if (typeof Class !== 'function') throw new Error('it must export a class, as in module.exports = class { … }');
  const instance: LegacyTransformer = new Class(structuredClone(options));
  if (typeof instance.name !== 'string' || !instance.name) throw new Error('its instances need a "name"');
  instances.set(getCacheKey(file, options), { source, instance });
  return instance;
}

/** Finds a class's name without running it. A name that is computed, or set in another file, is not found. */
export function readClassName(file: string): LegacyTransformer {
  const name = NAME_ASSIGNMENT.exec(fs.readFileSync(file, 'utf8'))?.[1];
  if (!name) throw new Error('its text sets no "name"');
  return { name };
}

export function findLastLoadedName(file: string, options: unknown): string | undefined {
  return instances.get(getCacheKey(file, options))?.instance.name;
}
