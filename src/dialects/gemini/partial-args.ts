// Assembles tool arguments that Vertex streams as `partialArgs`. Each piece is one value at a JSON path, such as
// `$.edits[0].text`. A string may come in several pieces at the same path.
import { isObject, type JsonObject, parseJson } from '../../base/json.js';
import { MAX_JSON_DEPTH } from '../../base/json-size.js';
import { TargetError } from '../../base/target-error.js';
import type { PartialArg } from './wire.js';

type PathKey = string | number;
type JsonContainer = Record<PathKey, unknown>;

const MAX_PATH_LENGTH = 4096;
/** One segment of a JSON path: `.name`, `[0]`, `['name']` or `["name"]`. */
const PATH_SEGMENT = /\.([^.[]+)|\[(\d+)\]|\['((?:[^'\\]|\\.)*)'\]|\["((?:[^"\\]|\\.)*)"\]/gy;

/** The object has no prototype, so that `__proto__` in a path is an ordinary key. */
export function createEmptyArguments(): JsonObject {
  return Object.create(null);
}

export function addPartialArg(args: JsonObject, piece: PartialArg): void {
  const { jsonPath, stringValue, numberValue, boolValue, nullValue } = piece;
  const value = stringValue ?? numberValue ?? boolValue ?? (nullValue === undefined ? undefined : null);
  if (value === undefined) return;

  const keys = parsePath(jsonPath);
  let container: unknown = args;
  for (const [depth, key] of keys.entries()) {
    if (!canSetKey(container, key)) throw createPathError(jsonPath);
    const next = keys[depth + 1];
    const existing = Object.hasOwn(container, key) ? container[key] : undefined;
    if (next !== undefined) container[key] = existing ?? (typeof next === 'number' ? [] : createEmptyArguments());
    else container[key] = typeof existing === 'string' && typeof value === 'string' ? existing + value : value;
    container = container[key];
  }
}

function parsePath(path: string): PathKey[] {
  const segments = [...path.slice(1, MAX_PATH_LENGTH).matchAll(PATH_SEGMENT)];
  const matched = `$${segments.map(([segment]) => segment).join('')}`;
  if (matched !== path || segments.length === 0 || segments.length > MAX_JSON_DEPTH) throw createPathError(path);
  return segments.map(([, name, index, single, double]) =>
    index ? Number(index) : (name ?? unescapeKey(single ?? double ?? '')),
  );
}

function unescapeKey(quoted: string): string {
  return quoted.replace(/\\(u[\da-f]{4}|.)/gi, (sequence, letter) => String(parseJson(`"${sequence}"`) ?? letter));
}

/** An array may grow by only one item at a time, so that a large index cannot make it huge. */
function canSetKey(container: unknown, key: PathKey): container is JsonContainer {
  return typeof key === 'number' ? Array.isArray(container) && key <= container.length : isObject(container);
}

function createPathError(path: string): TargetError {
  return new TargetError('provider', `sent a tool argument at "${path.slice(0, 80)}", which has no place. Try again.`);
}
