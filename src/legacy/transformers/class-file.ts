// Builds the class that a custom transformer's file exports.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import type { Logger } from 'pino';

export interface OldTransformer {
  name: string;
  logger?: Logger;
  endPoint?: unknown;
  transformRequestOut?: unknown;
  transformResponseIn?: unknown;
  transformRequestIn?(request: object, provider: object, context: object): unknown;
  transformResponseOut?(response: Response, context: object): Response | Promise<Response>;
}

const built = new Map<string, { source: string; instance: OldTransformer }>();

const keyOf = (file: string, options: unknown): string => JSON.stringify([file, options]);

/** One instance serves every provider and model that lists it, until the file changes. */
export function instanceOf(file: string, options: unknown): OldTransformer {
  if (!path.isAbsolute(file)) throw new Error('the path must be absolute, with no ~');
  if (!fs.existsSync(file)) throw new Error('there is no such file');
  const source = fs.readFileSync(file, 'utf8');
  const known = built.get(keyOf(file, options));
  if (known?.source === source) return known.instance;

  const require = createRequire(file);
  delete require.cache[require.resolve(file)];
  const exported = require(file);
  const Class = exported?.default ?? exported;
  if (typeof Class !== 'function') throw new Error('it must export a class, as in module.exports = class { … }');
  const instance: OldTransformer = new Class(structuredClone(options));
  if (typeof instance.name !== 'string' || !instance.name) throw new Error('its instances need a "name"');
  built.set(keyOf(file, options), { source, instance });
  return instance;
}

export function lastGoodName(file: string, options: unknown): string | undefined {
  return built.get(keyOf(file, options))?.instance.name;
}
