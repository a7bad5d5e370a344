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
export function measureJson(json: string, onBracket?: (at: number, depth: number) => void): JsonSize {
  let [depth, deepest, values] = [0, 0, 0];
  for (let at = 0; at < json.length && values <= MAX_JSON_VALUES; at++) {
    const code = json.charCodeAt(at);
    if (code === QUOTE) at = endOfString(json, at);
    else if (code === COMMA) values++;
    else if (code === CLOSE_BRACE || code === CLOSE_BRACKET) {
      onBracket?.(at, depth);
      depth--;
    } else if (code === OPEN_BRACE || code === OPEN_BRACKET) {
      values++;
      deepest = Math.max(deepest, ++depth);
      onBracket?.(at, depth);
    }
  }
  return { depth: deepest, values };
}

/** Walking a value that nests far deeper would overflow the stack. There is room to wrap a request that is just allowed. */
export function isUnsafeToParse(json: string): boolean {
  if (json.length < 4 * MAX_JSON_DEPTH) return false;
  const { depth: deepest, values } = measureJson(json);
  return deepest > 2 * MAX_JSON_DEPTH || values > MAX_JSON_VALUES;
}

/** `JSON.stringify` and every other walk recurse, so JSON from outside must not be deep enough to fill the stack. */
export function nestsTooDeep(json: string): boolean {
  return json.length > 2 * MAX_JSON_DEPTH && measureJson(json).depth > MAX_JSON_DEPTH;
}

function endOfString(json: string, start: number): number {
  for (let at = json.indexOf('"', start + 1); at >= 0; at = json.indexOf('"', at + 1)) {
    let before = at - 1;
    while (json.charCodeAt(before) === BACKSLASH) before--;
    if ((at - before) % 2 === 1) return at;
  }
  return json.length;
}
