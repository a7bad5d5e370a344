// JSON whose numbers keep their spelling. One that a double would change (a big id, `1.10`) is held as a marked string.
import { randomUUID } from 'node:crypto';
import { letOthersRun, parseJson } from 'ccr-router/plugin-api';
import { type Token, tokensOf } from './tokens.js';

const MARK = randomUUID();
const MARKED = new RegExp(`"${MARK}([^"]+)"`, 'g');

/** The value of a JSON text, or `undefined` when it is not JSON. Too many tokens are a RangeError. */
export async function parseExact(json: string): Promise<unknown> {
  await letOthersRun();
  const tokens = tokensOf(json);
  await letOthersRun();
  const value = parseJson(json);
  await letOthersRun();
  if (value === undefined || !tokens.some(isInexact)) return value;
  return parseJson(tokens.map((token) => (isInexact(token) ? `"${MARK}${token.text}"` : token.text)).join(''));
}

function isInexact({ kind, text }: Token): boolean {
  return kind === 'word' && /^[-\d]/.test(text) && String(Number(text)) !== text;
}

export function stringifyExact(value: unknown): string {
  return JSON.stringify(value).replace(MARKED, '$1');
}

/** A value as plain JSON would have it, for comparing. */
export function approximate(value: unknown): unknown {
  return typeof value === 'string' && value.startsWith(MARK) ? Number(value.slice(MARK.length)) : value;
}
