// A lenient lexer for the JSON-like text of tool calls, and the limits that keep work on that text bounded.
import { letOthersRun } from 'ccr-router/plugin-api';

export interface Lexeme {
  kind: 'string' | 'word' | 'other';
  text: string;
  /** Whether whitespace comes before the lexeme. */
  spaced: boolean;
}

/** This is more than a model writes in one tool call. Parsing delays every other request, so it must be bounded. */
export const MAX_LEXEMES = 50_000;
/** A tool call comes back inside later requests, and a request may nest at most 256 levels. */
export const MAX_DEPTH = 200;

/**
 * Splits JSON-like text into lexemes. An unterminated string becomes one lexeme of the kind `other`. Throws a
 * RangeError if there are too many lexemes or the nesting is too deep.
 */
export function splitLexemes(source: string): Lexeme[] {
  // Matches optional whitespace, followed by an opening quote, a word, any other character or the end.
  const pattern = /(\s*)(?:(["'])|([\w$.+-]+)|(\S)|$)/y;
  const lexemes: Lexeme[] = [];
  for (let depth = 0; ; ) {
    const [, space, quote, word, other] = pattern.exec(source) ?? [];
    const text = quote ?? word ?? other;
    if (!text) return lexemes;
    if (lexemes.length === MAX_LEXEMES) throw new RangeError('too many tokens');
    if (other === '{' || other === '[') depth++;
    if (other === '}' || other === ']') depth--;
    if (depth > MAX_DEPTH) throw new RangeError('too deep');
    const spaced = space !== '';
    if (!quote) {
      lexemes.push({ kind: word ? 'word' : 'other', text, spaced });
      continue;
    }
    const start = pattern.lastIndex - 1;
    const close = findClosingQuote(source, quote, start + 1);
    pattern.lastIndex = close < 0 ? source.length : close + 1;
    lexemes.push({ kind: close < 0 ? 'other' : 'string', text: source.slice(start, pattern.lastIndex), spaced });
  }
}

/** Returns the offset of the first unescaped `quote` at or after `from`, or -1. */
export function findClosingQuote(source: string, quote: string, from = 0): number {
  let offset = source.indexOf(quote, from);
  while (offset >= 0 && isEscaped(source, offset)) offset = source.indexOf(quote, offset + 1);
  return offset;
}

function isEscaped(source: string, offset: number): boolean {
  let start = offset;
  while (source[start - 1] === '\\') start--;
  return (offset - start) % 2 === 1;
}

/** Matches a slice of bounded length. An escape is matched with the hex digits after it, so it is never split. */
const SLICE = /(?:\\.[\da-f]{0,8}|[^\\]{1,64}|\\){1,2048}/gis;

/**
 * Applies `rewrite` to the contents of a string literal one slice at a time, and lets other work run between slices. No
 * escape is split across slices.
 */
export async function rewriteInSlices(body: string, rewrite: (slice: string) => string): Promise<string> {
  let result = '';
  for (const slice of body.matchAll(SLICE)) {
    result += rewrite(slice[0]);
    await letOthersRun();
  }
  return result;
}

/** Resolves to the result of `work`, or to `undefined` if it exceeds a limit on lexemes, steps or stack depth. */
export async function runWithinLimits<T>(work: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
