// The old file expands `$NAME` anywhere in a string, and its top-level keys are variables too.

import { isObject, type JsonObject } from '../base/json.js';
import type { Env } from '../config/files.js';

const REFERENCE = /\$\{(\w+)\}|\$([A-Z_][A-Z\d_]*)/g;

function replaceReferences(value: unknown, replace: (name: string) => string): unknown {
  if (Array.isArray(value)) return value.map((item) => replaceReferences(item, replace));
  if (isObject(value)) {
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, replaceReferences(item, replace)]));
  }
  if (typeof value !== 'string') return value;
  return value.replace(REFERENCE, (_, braced?: string, bare?: string) => replace(braced ?? bare ?? ''));
}

/** The file with every reference in our form, or replaced by the top-level key that it names; and the names used. */
export function rewriteReferences(file: JsonObject): { value: unknown; used: Set<string> } {
  const used = new Set<string>();
  // A key that names itself, as in `APIKEY: "$APIKEY"`, means the environment's variable.
  const rewrite = (value: unknown, within: string[]): unknown =>
    replaceReferences(value, (name) => {
      used.add(name);
      const own = within.includes(name) ? undefined : file[name];
      return isScalar(own) ? String(rewrite(own, [...within, name])) : `\${${name}}`;
    });
  const value = Object.fromEntries(Object.entries(file).map(([key, item]) => [key, rewrite(item, [key])]));
  return { value, used };
}

/** Turns references to unset variables into plain text, for a place where they are no mistake. */
export function escapeUnset(value: unknown, variables: Env): unknown {
  return replaceReferences(value, (name) => `${variables[name] ? '' : '$'}\${${name}}`);
}

export function isScalar(value: unknown): value is string | number | boolean {
  return value !== '' && ['string', 'number', 'boolean'].includes(typeof value);
}
