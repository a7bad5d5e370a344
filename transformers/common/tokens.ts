import { letOthersRun } from 'ccr-router/plugin-api';

export interface Token {
  kind: 'string' | 'word' | 'other';
  text: string;
  /** There is white space before it. */
  spaced: boolean;
}

/** More than a model writes in one call. Work on a call holds up every other request, so it must have an end. */
export const MOST_TOKENS = 50_000;
/** A call comes back inside later requests, which may nest 256 levels. */
const DEEPEST = 200;

export const PYTHON_WORDS = new Map([
  ['True', 'true'],
  ['False', 'false'],
  ['None', 'null'],
]);

/** Splits JSON-like text. A string that never closes is one `other` token. Too many or too deep is a RangeError. */
export function tokensOf(source: string): Token[] {
  const pattern = /(\s*)(?:(["'])|([\w$.+-]+)|(\S)|$)/y;
  const tokens: Token[] = [];
  for (let depth = 0; ; ) {
    const [, space, quote, word, other] = pattern.exec(source) ?? [];
    const text = quote ?? word ?? other;
    if (!text) return tokens;
    if (tokens.length === MOST_TOKENS) throw new RangeError('too many tokens');
    if (other === '{' || other === '[') depth++;
    if (other === '}' || other === ']') depth--;
    if (depth > DEEPEST) throw new RangeError('too deep');
    const spaced = space !== '';
    if (!quote) {
      tokens.push({ kind: word ? 'word' : 'other', text, spaced });
      continue;
    }
    const start = pattern.lastIndex - 1;
    const close = closingQuote(source, quote, start + 1);
    pattern.lastIndex = close < 0 ? source.length : close + 1;
    tokens.push({ kind: close < 0 ? 'other' : 'string', text: source.slice(start, pattern.lastIndex), spaced });
  }
}

/** The offset of the first `quote` from `from` on that is not escaped, or -1. */
export function closingQuote(source: string, quote: string, from = 0): number {
  let at = source.indexOf(quote, from);
  while (at >= 0 && isEscaped(source, at)) at = source.indexOf(quote, at + 1);
  return at;
}

function isEscaped(source: string, at: number): boolean {
  let start = at;
  while (source[start - 1] === '\\') start--;
  return (at - start) % 2 === 1;
}

/** A bounded run of escapes and other text. An escape takes the digits after it along. */
const SLICE = /(?:\\.[\da-f]{0,8}|[^\\]{1,64}|\\){1,2048}/gis;

/** Respells the inside of a string literal, with pauses. `respell` gets a slice at a time, and its escapes whole. */
export async function inSlices(body: string, respell: (slice: string) => string): Promise<string> {
  let spelling = '';
  for (const slice of body.matchAll(SLICE)) {
    spelling += respell(slice[0]);
    await letOthersRun();
  }
  return spelling;
}

/** What `work` gives, or `undefined` if it runs out of tokens, steps or stack. */
export async function withinLimits<T>(work: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
