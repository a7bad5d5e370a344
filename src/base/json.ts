import { isUnsafeToParse } from './json-size.js';

/** A JSON object whose fields have not been checked. */
export type JsonObject = Record<string, unknown>;

/**
 * Whether a value is an object, and neither an array nor `null`.
 *
 * @example
 * ```ts
 * const { metadata } = ctx.request;
 * const userId = isObject(metadata) ? metadata.user_id : undefined;
 * ```
 */
export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/**
 * Parses JSON. It returns `undefined` if the text is not JSON, or is too deep or too large to parse safely.
 *
 * @example
 * ```ts
 * parseJson('{"path": "a.txt"}'); // { path: 'a.txt' }
 * parseJson('{"path": '); // undefined
 * ```
 */
export function parseJson(text: string): unknown {
  if (isUnsafeToParse(text)) return undefined;
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Returns a deep copy that shares its strings. That is far cheaper than `structuredClone` on a long conversation. */
export function cloneJson<T>(value: T): T {
  if (Array.isArray(value)) return value.map(cloneJson) as T;
  if (!isObject(value)) return value;
  const copy: JsonObject = { ...value };
  for (const key of Object.keys(copy)) {
    if (typeof copy[key] === 'object') copy[key] = cloneJson(copy[key]);
  }
  return copy as T;
}

/** Returns the total length of all the strings in a value, not counting keys. */
export function sumTextLength(value: unknown): number {
  if (typeof value !== 'object' || value === null) return typeof value === 'string' ? value.length : 0;
  return Object.values(value).reduce<number>((sum, item) => sum + sumTextLength(item), 0);
}

/** Returns the object that holds the last key of a dotted path, and that key. */
function findParent(root: JsonObject, path: string): [JsonObject | undefined, string] {
  const keys = path.split('.');
  const last = keys.pop() ?? path;
  const parent = keys.reduce<unknown>(
    (current, key) => (isObject(current) && Object.hasOwn(current, key) ? current[key] : undefined),
    root,
  );
  return [isObject(parent) ? parent : undefined, last];
}

export function readPath(root: JsonObject, path: string): unknown {
  const [parent, key] = findParent(root, path);
  return parent && Object.hasOwn(parent, key) ? parent[key] : undefined;
}

export function hasPath(root: JsonObject, path: string): boolean {
  return readPath(root, path) !== undefined;
}

/**
 * Removes the field at a dotted path, and returns whether it was there. The path cannot lead through an array.
 *
 * @example
 * ```ts
 * if (removePath(ctx.request, 'metadata.user_id')) ctx.note('removed the user id');
 * ```
 */
export function removePath(root: JsonObject, path: string): boolean {
  const [parent, key] = findParent(root, path);
  return parent !== undefined && hasPath(parent, key) && delete parent[key];
}
