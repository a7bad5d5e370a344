// Measures JSON as text, before it is parsed. Parsing 64 MB of nothing but brackets would fill the heap.

export const MAX_JSON_DEPTH = 256;
/** Each value takes at least one token, so no prompt or reply of a real model has this many. */
export const MAX_JSON_VALUES = 1_000_000;

const [QUOTE, BACKSLASH, COMMA, OPEN_BRACE, CLOSE_BRACE, OPEN_BRACKET, CLOSE_BRACKET] = Buffer.from('"\\,{}[]');

export interface JsonSize {
  depth: number;
  /** The number of items and fields in all arrays and objects. An empty array or object counts as one. */
  values: number;
}

/** Stops early once there are too many values. `onBracket` gets the index of each bracket and the depth inside it. */
export function measureJson(json: string, onBracket?: (index: number, depth: number) => void): JsonSize {
  let [depth, maxDepth, values] = [0, 0, 0];
  for (let index = 0; index < json.length && values <= MAX_JSON_VALUES; index++) {
    const code = json.charCodeAt(index);
    if (code === QUOTE) index = findStringEnd(json, index);
    else if (code === COMMA) values++;
    else if (code === CLOSE_BRACE || code === CLOSE_BRACKET) {
      onBracket?.(index, depth);
      depth--;
    } else if (code === OPEN_BRACE || code === OPEN_BRACKET) {
      values++;
      maxDepth = Math.max(maxDepth, ++depth);
      onBracket?.(index, depth);
    }
  }
  return { depth: maxDepth, values };
}

/**
 * Whether JSON has too many values, or nests so deeply that walking it could overflow the stack. It allows twice
 * `MAX_JSON_DEPTH`, so that a request at that limit can still be parsed when it is wrapped in other JSON.
 */
export function isUnsafeToParse(json: string): boolean {
  if (json.length < 4 * MAX_JSON_DEPTH) return false;
  const { depth: maxDepth, values } = measureJson(json);
  return maxDepth > 2 * MAX_JSON_DEPTH || values > MAX_JSON_VALUES;
}

/** `JSON.stringify` and other walks are recursive, so JSON from outside must not be deep enough to fill the stack. */
export function isNestedTooDeep(json: string): boolean {
  return json.length > 2 * MAX_JSON_DEPTH && measureJson(json).depth > MAX_JSON_DEPTH;
}

/** Returns the index of the closing quote, which is the first quote after an even number of backslashes. */
function findStringEnd(json: string, start: number): number {
  for (let index = json.indexOf('"', start + 1); index >= 0; index = json.indexOf('"', index + 1)) {
    let before = index - 1;
    while (json.charCodeAt(before) === BACKSLASH) before--;
    if ((index - before) % 2 === 1) return index;
  }
  return json.length;
}
