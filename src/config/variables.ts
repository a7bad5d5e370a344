import path from 'node:path';
import { isObject } from '../base/json.js';
import { parseEnvFile } from './env-file.js';
import { type Env, readText } from './files.js';

export interface UnsetVariable {
  name: string;
  path: PropertyKey[];
}

/** Matches the escape `$${`, a `${NAME}` anywhere, or a `$NAME` that is the whole string. */
const VARIABLE_REFERENCE = /\$\$\{|\$\{(\w+)\}|^\$([A-Z_][A-Z\d_]*)$/g;

export function getEnvFile(home: string): string {
  return path.join(home, '.env');
}

/** Merges `.env` in `CCR_HOME` with the environment, which takes precedence. An empty variable counts as unset. */
export function readVariables(home: string, env: Env): Env {
  const saved = parseEnvFile(readText(getEnvFile(home)) ?? '', getEnvFile(home));
  return Object.fromEntries([...saved, ...Object.entries(env)].filter(([, value]) => value));
}

/** Expands the variables in every string. A reference to an unset variable is left as it is, and listed in `unset`. */
export function expandVariables<T>(root: T, variables: Env): { value: T; unset: UnsetVariable[] } {
  const unset: UnsetVariable[] = [];
  const expand = (value: unknown, at: PropertyKey[]): unknown => {
    if (Array.isArray(value)) return value.map((item, index) => expand(item, [...at, index]));
    if (isObject(value)) {
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, expand(item, [...at, key])]));
    }
    if (typeof value !== 'string') return value;
    return value.replace(VARIABLE_REFERENCE, (reference, braced?: string, bare?: string) => {
      const name = braced ?? bare;
      if (name === undefined) return '${';
      if (Object.hasOwn(variables, name)) return variables[name] ?? '';
      unset.push({ name, path: at });
      return reference;
    });
  };
  return { value: expand(root, []) as T, unset };
}

export function describeUnsetVariable(name: string, home: string): string {
  return `the variable ${name} is not set. Export it, or add ${name}=... to ${getEnvFile(home)}`;
}

/** Returns the variables that `describeUnsetVariable` named in a message. */
export function findUnsetVariables(message: string): string[] {
  return [...new Set(message.match(/(?<=the variable )\w+(?= is not set\.)/g))];
}
