// Parses and writes JSON without changing how numbers are spelled. A number that a double would change, such as a large
// id or `1.10`, is held as a string that starts with a random marker.
import { randomUUID } from 'node:crypto';
import { letOthersRun, parseJson } from 'ccr-router/plugin-api';
import { type Lexeme, splitLexemes } from './lexer.js';

const NUMBER_MARKER = randomUUID();
const MARKED_NUMBER = new RegExp(`"${NUMBER_MARKER}([^"]+)"`, 'g');

/** Resolves to `undefined` if the text is not JSON. Throws a RangeError if it has too many lexemes or is too deep. */
export async function parseExact(json: string): Promise<unknown> {
  await letOthersRun();
  const lexemes = splitLexemes(json);
  await letOthersRun();
  const value = parseJson(json);
  await letOthersRun();
  if (value === undefined || !lexemes.some(isInexact)) return value;
  return parseJson(
    lexemes.map((lexeme) => (isInexact(lexeme) ? `"${NUMBER_MARKER}${lexeme.text}"` : lexeme.text)).join(''),
  );
}

function isInexact({ kind, text }: Lexeme): boolean {
  return kind === 'word' && /^[-\d]/.test(text) && String(Number(text)) !== text;
}

export function stringifyExact(value: unknown): string {
  return JSON.stringify(value).replace(MARKED_NUMBER, '$1');
}

/** Turns a marked string back into an ordinary number, which may lose precision. Other values are unchanged. */
export function toPlainValue(value: unknown): unknown {
  return typeof value === 'string' && value.startsWith(NUMBER_MARKER)
    ? Number(value.slice(NUMBER_MARKER.length))
    : value;
}
