import { LRUCache } from 'lru-cache';
import { cloneJson, isObject, type JsonObject } from '../base/json.js';
import { jsonBytes } from './json-bytes.js';

/** A shorter list is not worth remembering. */
const LONG_LIST = 12;
const REMEMBERED_BYTES = 8 * 1024 * 1024;
const [OPEN, COMMA, CLOSE] = ['[', ',', ']'].map((text) => Buffer.from(text)) as [Buffer, Buffer, Buffer];

interface Item {
  /** A copy, since a hook may edit the body and send it again. */
  value: unknown;
  bytes: Buffer;
}

/**
 * Encodes request bodies. Serialising is the largest cost of a long turn, and nearly all of a turn is the turn before,
 * so an item that equals the one in its place last time reuses that one's bytes.
 */
export class BodyEncoder {
  readonly #lists = new LRUCache<string, Item[]>({
    maxSize: REMEMBERED_BYTES,
    sizeCalculation: (items) => items.reduce((sum, { bytes }) => sum + bytes.length + 256, 0),
  });

  /** `conversation` only says where to look. Values are compared, so a wrong one costs time and nothing else. */
  encode(body: JsonObject, conversation: string): Buffer {
    if (!Object.values(body).some(isLongList)) return jsonBytes(body);
    const parts: Buffer[] = [];
    for (const [field, value] of Object.entries(body)) {
      if (value === undefined || typeof value === 'function') continue;
      parts.push(Buffer.from(`${parts.length === 0 ? '{' : ','}${JSON.stringify(field)}:`));
      if (!isLongList(value)) {
        parts.push(jsonBytes(value));
        continue;
      }
      for (const [index, { bytes }] of this.#itemsOf(value, `${field} ${conversation}`).entries()) {
        parts.push(index === 0 ? OPEN : COMMA, bytes);
      }
      parts.push(CLOSE);
    }
    return Buffer.concat([...parts, Buffer.from('}')]);
  }

  #itemsOf(list: unknown[], key: string): Item[] {
    const last = this.#lists.get(key) ?? [];
    const items = Array.from(list, (value = null, index) => {
      const known = last[index];
      return known && isSame(value, known.value) ? known : { value: cloneJson(value), bytes: jsonBytes(value) };
    });
    this.#lists.set(key, items);
    return items;
  }
}

function isLongList(value: unknown): value is unknown[] {
  return Array.isArray(value) && value.length >= LONG_LIST;
}

/** Whether two values serialise alike, so the order of keys counts, and a `toJSON` could say anything. */
function isSame(a: unknown, b: unknown): boolean {
  if (Array.isArray(a)) return Array.isArray(b) && a.length === b.length && a.every((item, i) => isSame(item, b[i]));
  if (!isObject(a)) return a === b;
  if (!isObject(b) || 'toJSON' in a) return false;
  const [keys, others] = [Object.keys(a), Object.keys(b)];
  return keys.length === others.length && keys.every((key, i) => key === others[i] && isSame(a[key], b[key]));
}
