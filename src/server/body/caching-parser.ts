import { LRUCache } from 'lru-cache';
import { letOthersRun } from '../../base/event-loop.js';
import { isObject } from '../../base/json.js';
import type { JsonSize } from '../../base/json-size.js';
import { measureJson } from '../../base/json-size.js';
import { decodeUtf8 } from '../../base/utf8.js';
import type { CachedItem, CachedItems } from '../../messages/parse-request.js';

const MIN_CACHED_BODY_BYTES = 32 * 1024;
const MAX_CACHE_BYTES = 8 * 1024 * 1024;
/** Roughly what one parsed JSON value takes on the heap. */
const BYTES_PER_VALUE = 64;
/** A body with more top-level lists and list items than this is parsed whole, and is not cached. */
const MAX_ITEMS = 20_000;

interface ParsedItem extends CachedItem {
  value: unknown;
}

/** An object in one of a body's top-level lists, such as a message or a tool. */
interface ListItem {
  /** The item's byte offset in the body. */
  start: number;
  /** The item's bytes as a Latin-1 string, which has one character for each byte. */
  source: string;
  parsed?: ParsedItem;
}

export interface ParsedBody {
  body: unknown;
  /** Absent for a body that is not cached. */
  cachedItems?: CachedItems;
}

/** A body that has been measured, so that the caller can check its size before parsing it. */
export interface MeasuredBody extends JsonSize {
  /** The length of the body's text. For a body that may be cached it is the byte count, which is an upper bound. */
  characters: number;
  parse(): Promise<ParsedBody>;
}

/**
 * Parses request bodies. A long conversation repeats nearly all of its last request, so an item with the same bytes and
 * position as last time is not parsed again. Requests then share that item, so nothing may change it.
 */
export class CachingJsonParser {
  /** The top-level lists of each conversation's latest body. */
  readonly #lists = new LRUCache<string, ListItem[][]>({ maxSize: MAX_CACHE_BYTES });

  /** `conversation` is the cache's key. The bytes are always compared, so a wrong key costs only time. */
  measure(bytes: Buffer, conversation: string): MeasuredBody {
    if (bytes.length < MIN_CACHED_BODY_BYTES || bytes.length > MAX_CACHE_BYTES) {
      const text = decodeUtf8(bytes);
      return { characters: text.length, parse: async () => ({ body: parseText(text) }), ...measureJson(text) };
    }
    const { size, lists } = findLists(bytes);
    const parse = async (): Promise<ParsedBody> => {
      const parsed = lists && (await parseByItem(bytes, lists, this.#lists.get(conversation)));
      if (!parsed) return { body: parseText(decodeUtf8(bytes)) };
      this.#lists.set(conversation, lists, { size: bytes.length + size.values * BYTES_PER_VALUE });
      return parsed;
    };
    return { characters: bytes.length, parse, ...size };
  }
}

/**
 * Parses each new item, and then the rest of the body with a small stub in place of each item. It returns `undefined`
 * for invalid JSON, so that the caller can parse the whole body and report the true position of the mistake.
 */
async function parseByItem(
  bytes: Buffer,
  lists: ListItem[][],
  previous?: ListItem[][],
): Promise<ParsedBody | undefined> {
  const items: ParsedItem[] = [];
  let skeleton = '';
  let copiedUpTo = 0;
  try {
    for (const [listIndex, list] of lists.entries()) {
      for (const [index, item] of list.entries()) {
        const previousItem = previous?.[listIndex]?.[index];
        const end = item.start + item.source.length;
        if (previousItem?.parsed && previousItem.source === item.source) item.parsed = previousItem.parsed;
        else {
          item.parsed = { value: parseText(decodeUtf8(bytes.subarray(item.start, end))), validated: {} };
          await letOthersRun();
        }
        skeleton += `${bytes.toString('utf8', copiedUpTo, item.start)}{"item":${items.push(item.parsed) - 1}}`;
        copiedUpTo = end;
      }
    }
    return replaceStubs(parseText(skeleton + bytes.toString('utf8', copiedUpTo)), items);
  } catch {
    return undefined;
  }
}

function parseText(text: string): unknown {
  return JSON.parse(text.replace(/^\ufeff/, ''));
}

/** Measures a body and finds the items of its top-level lists. With too many items, it returns no lists. */
function findLists(bytes: Buffer): { size: JsonSize; lists: ListItem[][] | undefined } {
  // Reading UTF-8 as Latin-1 is safe here, because no byte of a multi-byte character is a bracket or a quote.
  const text = bytes.toString('latin1');
  const lists: ListItem[][] = [];
  let list: ListItem[] | undefined;
  let [start, count] = [0, 0];
  const size = measureJson(text, (offset, depth) => {
    const bracket = text[offset];
    // Depth 1 is the body, depth 2 is the value of one of its fields, and depth 3 is an item in that value.
    if (depth === 2) list = bracket === '[' && count++ < MAX_ITEMS ? [] : undefined;
    if (depth === 2 && list) lists.push(list);
    if (depth !== 3) return;
    if (bracket === '{') start = offset;
    if (bracket === '}' && count++ < MAX_ITEMS) list?.push({ start, source: text.slice(start, offset + 1) });
  });
  return { size, lists: count <= MAX_ITEMS ? lists : undefined };
}

/** Replaces each `{"item": index}` stub with its parsed item, and collects the cache entries by field. */
function replaceStubs(body: unknown, items: ParsedItem[]): ParsedBody {
  const cachedItems = new Map<string, (ParsedItem | undefined)[]>();
  for (const [field, list] of Object.entries(typeof body === 'object' ? (body ?? {}) : {})) {
    if (!Array.isArray(list)) continue;
    const entries = list.map((stub) => (isObject(stub) ? items[Number(stub.item)] : undefined));
    for (const [index, entry] of entries.entries()) if (entry) list[index] = entry.value;
    cachedItems.set(field, entries);
  }
  return { body, cachedItems };
}
