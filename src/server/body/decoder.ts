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
const MAX_ITEMS = 20_000;

interface ParsedItem extends CachedItem {
  value: unknown;
}

/** An object in one of a body's top-level lists, such as a message or a tool. */
interface Item {
  start: number;
  /** Its bytes, one to a character. */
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
  characters: number;
  parse(): Promise<ParsedBody>;
}

/**
 * Parses request bodies. A long conversation repeats nearly all of its last request, so an item with the same bytes and
 * position as last time is not parsed again. Requests then share that item, so nothing may change it.
 */
export class BodyDecoder {
  readonly #lists = new LRUCache<string, Item[][]>({ maxSize: MAX_CACHE_BYTES });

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
async function parseByItem(bytes: Buffer, lists: Item[][], previous?: Item[][]): Promise<ParsedBody | undefined> {
  const items: ParsedItem[] = [];
  let outline = '';
  let copied = 0;
  try {
    for (const [listIndex, list] of lists.entries()) {
      for (const [index, item] of list.entries()) {
        const known = previous?.[listIndex]?.[index];
        const end = item.start + item.source.length;
        if (known?.parsed && known.source === item.source) item.parsed = known.parsed;
        else {
          item.parsed = { value: parseText(decodeUtf8(bytes.subarray(item.start, end))), validated: undefined };
          await letOthersRun();
        }
        outline += `${bytes.toString('utf8', copied, item.start)}{"item":${items.push(item.parsed) - 1}}`;
        copied = end;
      }
    }
    return replaceStubs(parseText(outline + bytes.toString('utf8', copied)), items);
  } catch {
    return undefined;
  }
}

function parseText(text: string): unknown {
  return JSON.parse(text.replace(/^\ufeff/, ''));
}

/** Measures a body and finds the items of its top-level lists. With too many items, it returns no lists. */
function findLists(bytes: Buffer): { size: JsonSize; lists: Item[][] | undefined } {
  // Reading UTF-8 as Latin-1 is safe here, because no byte of a multi-byte character is a bracket or a quote.
  const text = bytes.toString('latin1');
  const lists: Item[][] = [];
  let list: Item[] | undefined;
  let [start, count] = [0, 0];
  const size = measureJson(text, (at, depth) => {
    const bracket = text[at];
    if (depth === 2) list = bracket === '[' && count++ < MAX_ITEMS ? [] : undefined;
    if (depth === 2 && list) lists.push(list);
    if (depth !== 3) return;
    if (bracket === '{') start = at;
    if (bracket === '}' && count++ < MAX_ITEMS) list?.push({ start, source: text.slice(start, at + 1) });
  });
  return { size, lists: count <= MAX_ITEMS ? lists : undefined };
}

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
