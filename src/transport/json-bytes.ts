import { isObject, sumTextLength } from '../base/json.js';
import { encodeUtf8 } from '../base/utf8.js';

/** A value with this much text is serialised in pieces. One JSON string would put two more copies of it on the heap. */
const MIN_PIECEWISE_LENGTH = 8 * 1024 * 1024;
const PIECE_LENGTH = 1024 * 1024;
// Captures an escaped surrogate, which JSON.stringify writes only when the other half of the pair is missing. Escaped
// backslashes are matched too, so that they are not taken for the start of an escape.
const LONE_SURROGATE = /\\(?:\\|(ud[89a-f][\da-f]{2}))/g;

/**
 * Encodes a value as JSON in UTF-8. A lone surrogate, left where a client cut text in the middle of an emoji, becomes
 * U+FFFD, because strict providers refuse it.
 */
export function encodeJson(value: unknown): Buffer {
  if (sumTextLength(value) < MIN_PIECEWISE_LENGTH) return encodeWellFormed(JSON.stringify(value));
  const pieces: Buffer[] = [];
  let pending = '';
  writeValue(value, (json) => {
    pending += json;
    if (pending.length < PIECE_LENGTH) return;
    pieces.push(encodeWellFormed(pending));
    pending = '';
  });
  return Buffer.concat([...pieces, encodeWellFormed(pending)]);
}

function encodeWellFormed(json: string): Buffer {
  if (!json.includes('\\ud')) return encodeUtf8(json);
  return encodeUtf8(json.replace(LONE_SURROGATE, (match, half) => (half ? '\ufffd' : match)));
}

function isContainer(value: unknown): value is object {
  return Array.isArray(value) || (isObject(value) && !('toJSON' in value));
}

function writeValue(value: unknown, add: (json: string) => void): void {
  if (typeof value === 'string') writeString(value, add);
  else if (!isContainer(value)) add(JSON.stringify(value) ?? 'null');
  else {
    const isList = Array.isArray(value);
    let separator = '';
    add(isList ? '[' : '{');
    for (const [key, item] of isList ? value.entries() : Object.entries(value)) {
      if (!isList && (item === undefined || typeof item === 'function')) continue;
      add(isList ? separator : `${separator}${JSON.stringify(key)}:`);
      writeValue(item, add);
      separator = ',';
    }
    add(isList ? ']' : '}');
  }
}

function writeString(text: string, add: (json: string) => void): void {
  add('"');
  for (let start = 0, end = 0; start < text.length; start = end) {
    // A piece must not end between the halves of a surrogate pair.
    end = start + PIECE_LENGTH + ((text.codePointAt(start + PIECE_LENGTH - 1) ?? 0) > 0xffff ? 1 : 0);
    add(JSON.stringify(text.slice(start, end)).slice(1, -1));
  }
  add('"');
}
