// JSON whose numbers keep their spelling. One that a double would change (a big id, `1.10`) is held as a marked string.
import { randomUUID } from 'node:crypto';
import { parseJson } from 'ccr-router';
import { tokensOf } from './tokens.js';

const MARK = randomUUID();
const MARKED = new RegExp(`"${MARK}([^"]+)"`, 'g');

export function parseExact(json: string): unknown {
  const value = parseJson(json);
  if (value === undefined) return undefined;
  let marked = '';
  for (const { text } of tokensOf(json)) {
    marked += /^[-\d]/.test(text) && String(Number(text)) !== text ? `"${MARK}${text}"` : text;
  }
  return marked.length === json.length ? value : parseJson(marked);
}

export function stringifyExact(value: unknown): string {
  return JSON.stringify(value).replace(MARKED, '$1');
}

/** A value as plain JSON would have it, for comparing. */
export function approximate(value: unknown): unknown {
  return typeof value === 'string' && value.startsWith(MARK) ? Number(value.slice(MARK.length)) : value;
}
