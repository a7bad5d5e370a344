// Converts variable references. Unlike ccr, claude-code-router expands `$NAME` anywhere in a string, and treats the
// file's top-level keys as variables.

import { isObject, type JsonObject } from '../base/json.js';
import type { Env } from '../config/files.js';

const VARIABLE_REFERENCE = /\$\{(\w+)\}|\$([A-Z_][A-Z\d_]*)/g;

function replaceReferences(value: unknown, replace: (name: string) => string): unknown {
  if (Array.isArray(value)) return value.map((item) => replaceReferences(item, replace));
  if (isObject(value)) {
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, replaceReferences(item, replace)]));
  }
  if (typeof value !== 'string') return value;
  return value.replace(VARIABLE_REFERENCE, (_, braced?: string, bare?: string) => replace(braced ?? bare ?? ''));
}

/**
 * Replaces each reference to a top-level key with that key's value, and rewrites the other references as `${NAME}`. It
 * also returns the names that were referred to.
 */
export function rewriteReferences(file: JsonObject): { value: unknown; used: Set<string> } {
  const used = new Set<string>();
  // A key that refers to itself, as in `APIKEY: "$APIKEY"`, means the environment variable of that name.
  const rewrite = (value: unknown, expanding: string[]): unknown =>
    replaceReferences(value, (name) => {
      used.add(name);
      const fileValue = expanding.includes(name) ? undefined : file[name];
      return isScalar(fileValue) ? String(rewrite(fileValue, [...expanding, name])) : `\${${name}}`;
    });
  const value = Object.fromEntries(Object.entries(file).map(([key, item]) => [key, rewrite(item, [key])]));
  return { value, used };
}

/** Escapes references to unset variables, so that the config loader keeps them as text and reports no error. */
export function escapeUnset(value: unknown, variables: Env): unknown {
  return replaceReferences(value, (name) => `${variables[name] ? '' : '$'}\${${name}}`);
}

export function isScalar(value: unknown): value is string | number | boolean {
  return value !== '' && ['string', 'number', 'boolean'].includes(typeof value);
}
