// Measured on the text, since parsing 64 MB of nothing but brackets would fill the heap.

export const MAX_JSON_DEPTH = 256;
/** A value is a token at the least, so no prompt or reply of a real model has this many. */
export const MAX_JSON_VALUES = 1_000_000;

const [QUOTE, BACKSLASH, COMMA, OPEN_BRACE, CLOSE_BRACE, OPEN_BRACKET, CLOSE_BRACKET] = Buffer.from('"\\,{}[]');

export interface JsonSize {
  depth: number;
  /** The items and fields of all arrays and objects. An empty one counts as having one. */
  values: number;
}

/** `onBracket` is told the place of each bracket, and the depth inside it. */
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

/** Walking a value that nests far deeper would overflow the stack. There is room to wrap a request that is just allowed. */
export function isUnsafeToParse(json: string): boolean {
  if (json.length < 4 * MAX_JSON_DEPTH) return false;
  const { depth: maxDepth, values } = measureJson(json);
  return maxDepth > 2 * MAX_JSON_DEPTH || values > MAX_JSON_VALUES;
}

/** `JSON.stringify` and every other walk recurse, so JSON from outside must not be deep enough to fill the stack. */
export function nestsTooDeep(json: string): boolean {
  return json.length > 2 * MAX_JSON_DEPTH && measureJson(json).depth > MAX_JSON_DEPTH;
}

function findStringEnd(json: string, start: number): number {
  for (let index = json.indexOf('"', start + 1); index >= 0; index = json.indexOf('"', index + 1)) {
    let before = index - 1;
    while (json.charCodeAt(before) === BACKSLASH) before--;
    if ((index - before) % 2 === 1) return index;
  }
  return json.length;
}
