import { isObject, totalTextLength } from '../base/json.js';
import { encodeUtf8 } from '../base/utf8.js';

/** With more text than this, the JSON is never made whole: as a string it would take the heap two more copies. */
const HUGE_TEXT = 8 * 1024 * 1024;
const PIECE = 1024 * 1024;
// An escaped surrogate. JSON.stringify writes one only when its other half is missing.
const LONE_SURROGATE = /\\(?:\\|(ud[89a-f][\da-f]{2}))/g;

/** A value as JSON. Half an emoji, left where a client cut some text, is replaced: strict providers refuse it. */
export function jsonBytes(value: unknown): Buffer {
  if (totalTextLength(value) < HUGE_TEXT) return bytesOf(JSON.stringify(value));
  const pieces: Buffer[] = [];
  let pending = '';
  write(value, (json) => {
    pending += json;
    if (pending.length < PIECE) return;
    pieces.push(bytesOf(pending));
    pending = '';
  });
  return Buffer.concat([...pieces, bytesOf(pending)]);
}

function bytesOf(json: string): Buffer {
  if (!json.includes('\\ud')) return encodeUtf8(json);
  return encodeUtf8(json.replace(LONE_SURROGATE, (match, half) => (half ? '\ufffd' : match)));
}

function isContainer(value: unknown): value is object {
  return Array.isArray(value) || (isObject(value) && !('toJSON' in value));
}

function write(value: unknown, add: (json: string) => void): void {
  if (typeof value === 'string') writeText(value, add);
  else if (!isContainer(value)) add(JSON.stringify(value) ?? 'null');
  else {
    const isList = Array.isArray(value);
    let separator = '';
    add(isList ? '[' : '{');
    for (const [key, item] of isList ? value.entries() : Object.entries(value)) {
      if (!isList && (item === undefined || typeof item === 'function')) continue;
      add(isList ? separator : `${separator}${JSON.stringify(key)}:`);
      write(item, add);
      separator = ',';
    }
    add(isList ? ']' : '}');
  }
}

function writeText(text: string, add: (json: string) => void): void {
  add('"');
  for (let start = 0, end = 0; start < text.length; start = end) {
    // An emoji stays in one piece.
    end = start + PIECE + ((text.codePointAt(start + PIECE - 1) ?? 0) > 0xffff ? 1 : 0);
    add(JSON.stringify(text.slice(start, end)).slice(1, -1));
  }
  add('"');
}
