import { LRUCache } from 'lru-cache';
import { isObject } from '../../base/json.js';
import { type JsonSize, measureJson } from '../../base/json-size.js';
import { letOthersRun } from '../../base/let-others-run.js';
import { decodeUtf8 } from '../../base/utf8.js';

/** A shorter body is not worth remembering. */
const LONG_BODY = 32 * 1024;
const REMEMBERED_BYTES = 8 * 1024 * 1024;
const PER_VALUE = 64;
const MOST_ITEMS = 20_000;

/** An object in one of a body's lists, such as a message or a tool. */
interface Item {
  start: number;
  /** Its bytes, one to a character. */
  source: string;
  value?: unknown;
}

/** A body that has been measured, and can be parsed once that is known to be safe. */
export interface MeasuredBody extends JsonSize {
  characters: number;
  parse(): Promise<unknown>;
}

/**
 * Parses request bodies. Nearly all of a long turn is the turn before, so an item whose bytes equal those in its place
 * last time is the same object again, and needs no parsing or checking. Nothing may change it: plugins get copies.
 */
export class BodyDecoder {
  readonly #lists = new LRUCache<string, Item[][]>({ maxSize: REMEMBERED_BYTES });

  /** `conversation` only says where to look. Bytes are compared, so a wrong one costs time and nothing else. */
  measure(bytes: Buffer, conversation: string): MeasuredBody {
    if (bytes.length < LONG_BODY || bytes.length > REMEMBERED_BYTES) {
      const text = decodeUtf8(bytes);
      return { characters: text.length, parse: async () => parse(text), ...measureJson(text) };
    }
    const { size, lists } = listsIn(bytes);
    const parseBody = async (): Promise<unknown> => {
      const body = lists && (await withItems(bytes, lists, this.#lists.get(conversation)));
      if (body === undefined) return parse(decodeUtf8(bytes));
      this.#lists.set(conversation, lists, { size: bytes.length + size.values * PER_VALUE });
      return body;
    };
    return { characters: bytes.length, parse: parseBody, ...size };
  }
}

/** Gives nothing for a body that is not JSON, so that the parser can say where in the whole the mistake is. */
async function withItems(bytes: Buffer, lists: Item[][], last: Item[][] | undefined): Promise<unknown> {
  const values: unknown[] = [];
  let outline = '';
  let copied = 0;
  try {
    for (const [place, list] of lists.entries()) {
      for (const [index, item] of list.entries()) {
        const known = last?.[place]?.[index];
        const end = item.start + item.source.length;
        if (known?.source === item.source) item.value = known.value;
        else {
          item.value = Object.freeze(parse(decodeUtf8(bytes.subarray(item.start, end))));
          await letOthersRun();
        }
        outline += `${bytes.toString('utf8', copied, item.start)}{"item":${values.push(item.value) - 1}}`;
        copied = end;
      }
    }
    return filledIn(parse(outline + bytes.toString('utf8', copied)), values);
  } catch {
    return undefined;
  }
}

function parse(text: string): unknown {
  return JSON.parse(text.replace(/^\ufeff/, ''));
}

/** There are no lists where the items are too many to be worth it. */
function listsIn(bytes: Buffer): { size: JsonSize; lists: Item[][] | undefined } {
  // No byte of a longer character looks like a bracket or a quote.
  const text = bytes.toString('latin1');
  const lists: Item[][] = [];
  let list: Item[] | undefined;
  let [start, count] = [0, 0];
  const size = measureJson(text, (at, depth) => {
    const bracket = text[at];
    if (depth === 2) list = bracket === '[' && count++ < MOST_ITEMS ? [] : undefined;
    if (depth === 2 && list) lists.push(list);
    if (depth !== 3) return;
    if (bracket === '{') start = at;
    if (bracket === '}' && count++ < MOST_ITEMS) list?.push({ start, source: text.slice(start, at + 1) });
  });
  return { size, lists: count <= MOST_ITEMS ? lists : undefined };
}

/** Every object in one of the outline's lists stands for an item. */
function filledIn(outline: unknown, values: unknown[]): unknown {
  if (typeof outline !== 'object' || outline === null) return outline;
  for (const list of Object.values(outline)) {
    if (!Array.isArray(list)) continue;
    for (const [index, stub] of list.entries()) if (isObject(stub)) list[index] = values[Number(stub.item)];
  }
  return outline;
}
