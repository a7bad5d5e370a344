import path from 'node:path';
import { isObject } from '../base/json.js';
import { parseEnvFile } from './env-file.js';
import { type Env, readText } from './files.js';

export interface UnsetVariable {
  name: string;
  path: PropertyKey[];
}

const REFERENCE = /\$\$\{|\$\{(\w+)\}|^\$([A-Z_][A-Z\d_]*)$/g;

export function envFile(home: string): string {
  return path.join(home, '.env');
}

/** The environment over `.env` in `CCR_HOME`. An empty variable counts as unset. */
export function readVariables(home: string, env: Env): Env {
  const saved = parseEnvFile(readText(envFile(home)) ?? '', envFile(home));
  return Object.fromEntries([...saved, ...Object.entries(env)].filter(([, value]) => value));
}

/** Expands variables in every string. An unset one stays as it was written, and is listed. */
export function expandVariables<T>(root: T, variables: Env): { value: T; unset: UnsetVariable[] } {
  const unset: UnsetVariable[] = [];
  const expand = (value: unknown, at: PropertyKey[]): unknown => {
    if (Array.isArray(value)) return value.map((item, index) => expand(item, [...at, index]));
    if (isObject(value)) {
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, expand(item, [...at, key])]));
    }
    if (typeof value !== 'string') return value;
    return value.replace(REFERENCE, (written, braced?: string, bare?: string) => {
      const name = braced ?? bare;
      if (name === undefined) return '${';
      if (Object.hasOwn(variables, name)) return variables[name] ?? '';
      unset.push({ name, path: at });
      return written;
    });
  };
  return { value: expand(root, []) as T, unset };
}

export function unsetAdvice(name: string, home: string): string {
  return `the variable ${name} is not set. Export it, or add ${name}=... to ${envFile(home)}`;
}
