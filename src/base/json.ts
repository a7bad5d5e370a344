import { isUnsafeToParse } from './json-size.js';

export type JsonObject = Record<string, unknown>;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The value of a JSON text, or `undefined` when it is not JSON or is too deep or too large to be safe. */
export function parseJson(text: string): unknown {
  if (isUnsafeToParse(text)) return undefined;
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** A deep copy that shares its strings, which makes it far cheaper than `structuredClone` on a long conversation. */
export function cloneJson<T>(value: T): T {
  if (Array.isArray(value)) return value.map(cloneJson) as T;
  if (!isObject(value)) return value;
  const copy: JsonObject = { ...value };
  for (const key of Object.keys(copy)) {
    if (typeof copy[key] === 'object') copy[key] = cloneJson(copy[key]);
  }
  return copy as T;
}

/** The length of all the strings in a value. */
export function totalTextLength(value: unknown): number {
  if (typeof value !== 'object' || value === null) return typeof value === 'string' ? value.length : 0;
  return Object.values(value).reduce<number>((sum, item) => sum + totalTextLength(item), 0);
}

/** The object that holds the last key of a dotted path, with that key. */
function findParent(root: JsonObject, path: string): [JsonObject | undefined, string] {
  const keys = path.split('.');
  const last = keys.pop() ?? path;
  const parent = keys.reduce<unknown>(
    (current, key) => (isObject(current) && Object.hasOwn(current, key) ? current[key] : undefined),
    root,
  );
  return [isObject(parent) ? parent : undefined, last];
}

export function hasPath(root: JsonObject, path: string): boolean {
  const [parent, key] = findParent(root, path);
  return parent !== undefined && Object.hasOwn(parent, key) && parent[key] !== undefined;
}

/** Removes the field at a dotted path, and says whether it was there. */
export function removePath(root: JsonObject, path: string): boolean {
  const [parent, key] = findParent(root, path);
  return parent !== undefined && hasPath(parent, key) && delete parent[key];
}
