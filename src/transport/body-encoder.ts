import { LRUCache } from 'lru-cache';
import { cloneJson, isObject, type JsonObject } from '../base/json.js';
import { encodeJson } from './json-bytes.js';

/** A shorter list is not worth caching. */
const MIN_CACHED_LIST_LENGTH = 12;
const MAX_CACHE_BYTES = 8 * 1024 * 1024;
const [OPEN, COMMA, CLOSE] = ['[', ',', ']'].map((text) => Buffer.from(text)) as [Buffer, Buffer, Buffer];

interface EncodedItem {
  /** A copy of the item, because a hook may edit the body in place and send it again. */
  value: unknown;
  bytes: Buffer;
}

/**
 * Encodes request bodies as JSON. Serialising is the largest cost of a long request, and nearly all of a request
 * repeats the previous one. A list item that equals the item at the same index last time therefore reuses its bytes.
 */
export class BodyEncoder {
  readonly #lists = new LRUCache<string, EncodedItem[]>({
    maxSize: MAX_CACHE_BYTES,
    sizeCalculation: (items) => items.reduce((sum, { bytes }) => sum + bytes.length + 256, 0),
  });

  /** `conversation` is only the cache key. Items are compared by value, so a wrong key costs time but does no harm. */
  encode(body: JsonObject, conversation: string): Buffer {
    if (!Object.values(body).some(isLongList)) return encodeJson(body);
    const parts: Buffer[] = [];
    for (const [field, value] of Object.entries(body)) {
      if (value === undefined || typeof value === 'function') continue;
      parts.push(Buffer.from(`${parts.length === 0 ? '{' : ','}${JSON.stringify(field)}:`));
      if (!isLongList(value)) {
        parts.push(encodeJson(value));
        continue;
      }
      for (const [index, { bytes }] of this.#encodeItems(value, `${field} ${conversation}`).entries()) {
        parts.push(index === 0 ? OPEN : COMMA, bytes);
      }
      parts.push(CLOSE);
    }
    return Buffer.concat([...parts, Buffer.from('}')]);
  }

  #encodeItems(list: unknown[], key: string): EncodedItem[] {
    const last = this.#lists.get(key) ?? [];
    const items = Array.from(list, (value = null, index) => {
      const cached = last[index];
      return cached && hasSameJson(value, cached.value)
        ? cached
        : { value: cloneJson(value), bytes: encodeJson(value) };
    });
    this.#lists.set(key, items);
    return items;
  }
}

function isLongList(value: unknown): value is unknown[] {
  return Array.isArray(value) && value.length >= MIN_CACHED_LIST_LENGTH;
}

/**
 * Whether two values are sure to give the same JSON. The order of keys counts. An object with `toJSON` never matches,
 * because that method could return anything.
 */
function hasSameJson(a: unknown, b: unknown): boolean {
  if (Array.isArray(a))
    return Array.isArray(b) && a.length === b.length && a.every((item, i) => hasSameJson(item, b[i]));
  if (!isObject(a)) return a === b;
  if (!isObject(b) || 'toJSON' in a) return false;
  const [keys, otherKeys] = [Object.keys(a), Object.keys(b)];
  return (
    keys.length === otherKeys.length && keys.every((key, i) => key === otherKeys[i] && hasSameJson(a[key], b[key]))
  );
}
