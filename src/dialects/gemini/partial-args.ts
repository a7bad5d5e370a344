// Assembles tool arguments that Vertex streams as `partialArgs`. Each piece is one value at a JSON path, such as
// `$.edits[0].text`. A string may come in several pieces at the same path.
import { isObject, type JsonObject, parseJson } from '../../base/json.js';
import { MAX_JSON_DEPTH } from '../../base/json-size.js';
import { TargetError } from '../../base/target-error.js';
import type { PartialArg } from './wire.js';

type Key = string | number;
type Holder = Record<Key, unknown>;

const LONGEST_PATH = 4096;
/** One segment of a JSON path: `.name`, `[0]`, `['name']` or `["name"]`. */
const STEP = /\.([^.[]+)|\[(\d+)\]|\['((?:[^'\\]|\\.)*)'\]|\["((?:[^"\\]|\\.)*)"\]/gy;

/** The object has no prototype, so that `__proto__` in a path is an ordinary key. */
export function emptyArguments(): JsonObject {
  return Object.create(null);
}

export function addPartialArg(args: JsonObject, piece: PartialArg): void {
  const { jsonPath, stringValue, numberValue, boolValue, nullValue } = piece;
  const value = stringValue ?? numberValue ?? boolValue ?? (nullValue === undefined ? undefined : null);
  if (value === undefined) return;

  const keys = keysOf(jsonPath);
  let holder: unknown = args;
  for (const [depth, key] of keys.entries()) {
    if (!canHold(holder, key)) throw unreadable(jsonPath);
    const next = keys[depth + 1];
    const held = Object.hasOwn(holder, key) ? holder[key] : undefined;
    if (next !== undefined) holder[key] = held ?? (typeof next === 'number' ? [] : emptyArguments());
    else holder[key] = typeof held === 'string' && typeof value === 'string' ? held + value : value;
    holder = holder[key];
  }
}

function keysOf(path: string): Key[] {
  const steps = [...path.slice(1, LONGEST_PATH).matchAll(STEP)];
  const read = `$${steps.map(([step]) => step).join('')}`;
  if (read !== path || steps.length === 0 || steps.length > MAX_JSON_DEPTH) throw unreadable(path);
  return steps.map(([, name, index, single, double]) =>
    index ? Number(index) : (name ?? unescaped(single ?? double ?? '')),
  );
}

function unescaped(quoted: string): string {
  return quoted.replace(/\\(u[\da-f]{4}|.)/gi, (sequence, letter) => String(parseJson(`"${sequence}"`) ?? letter));
}

/** An array may grow by only one item at a time, so that a large index cannot make it huge. */
function canHold(holder: unknown, key: Key): holder is Holder {
  return typeof key === 'number' ? Array.isArray(holder) && key <= holder.length : isObject(holder);
}

function unreadable(path: string): TargetError {
  return new TargetError('provider', `sent a tool argument at "${path.slice(0, 80)}", which has no place. Try again.`);
}
