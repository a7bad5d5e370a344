// Masks API keys and other secrets in captures and fixtures, and leaves everything else unchanged.

import { isObject } from '../base/json.js';
import { isWorthMasking, maskSecrets } from '../config/secrets.js';
import { editWithState } from './encoded-state.js';

export type RawHeaders = Record<string, string | string[] | number | undefined>;

const MASK = '***';
/**
 * Matches the name of a header or query parameter that holds a secret. Only the ending counts, so that a header such as
 * `…-input-tokens-remaining` stays readable.
 */
const SECRET_NAME = /(authorization|auth|key|token|secret|password|cookie|credential|signature|^sig)$/i;
const QUERY_PARAMETER = /(?<=[?&])([^=&?]+)=([^&]*)/g;
/** Matches a JSON field whose value is a string, and captures its name and its value, which is still escaped. */
const STRING_FIELD = /"(\w+)": ?"([^"\\\n]*(?:\\.[^"\\\n]*)*)"/g;

/**
 * Returns the secrets in a request's headers and query, known to the config or not, without a scheme such as `Bearer`.
 */
export function listRequestSecrets(url: string, headers: RawHeaders): string[] {
  return [...Object.entries(headers), ...new URLSearchParams(url.split('?')[1])]
    .filter(([name]) => SECRET_NAME.test(name))
    .map(([, value]) => String(value ?? '').replace(/^\w+ +/, ''));
}

/** Returns the forms that a secret may take: plain, in a URL, in JSON, and escaped twice in a tool call's arguments. */
function listEncodings(secret: string): string[] {
  const escapeJson = (text: string): string => JSON.stringify(text).slice(1, -1);
  const toUnicodeEscape = (character: string): string => `\\u00${character.charCodeAt(0).toString(16)}`;
  const inJson = [escapeJson(secret), escapeJson(escapeJson(secret))].flatMap((json) => [
    json,
    // The JSON writers of PHP, Go and Java escape more than they must.
    json.replaceAll('/', '\\/'),
    json.replace(/[<>&]/g, toUnicodeEscape),
    json.replace(/[<>&=']/g, toUnicodeEscape),
  ]);
  return [secret, new URLSearchParams({ '': secret }).toString().slice(1), ...inJson];
}

/** Each method returns a copy of its argument with the secrets masked. */
export class Mask {
  readonly #secrets: string[];

  constructor(secrets: string[]) {
    const encodings = secrets.filter(isWorthMasking).flatMap(listEncodings);
    this.#secrets = [...new Set(encodings)].sort((a, b) => b.length - a.length);
  }

  text(text: string): string {
    return editWithState(text, (part) => maskSecrets(part, this.#secrets));
  }

  url(url: string): string {
    return this.text(url)
      .replace(/^(\w+:\/\/)[^/?]*@/, `$1${MASK}@`)
      .replace(QUERY_PARAMETER, (whole, name) => (SECRET_NAME.test(name) ? `${name}=${MASK}` : whole));
  }

  headers(headers: RawHeaders): Record<string, string> {
    return Object.fromEntries(
      Object.entries(headers)
        .filter(([, value]) => value !== undefined)
        .map(([name, value]) => [name, SECRET_NAME.test(name) ? MASK : this.text([value].flat().join(', '))]),
    );
  }

  json(value: unknown): unknown {
    if (typeof value === 'string') return this.text(value);
    if (Array.isArray(value)) return value.map((item) => this.json(item));
    if (!isObject(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [this.text(key), this.json(item)]));
  }

  /**
   * Masks the raw text of a stream. A model that repeats a key spreads it over several events, so the values of all
   * string fields with the same name are also joined and searched as one text.
   */
  stream(raw: string): string {
    const text = this.text(raw);
    const joined = new Map<string, string>();
    for (const [, name = '', piece] of text.matchAll(STRING_FIELD)) joined.set(name, (joined.get(name) ?? '') + piece);

    // Each character of a secret becomes a line break, which a JSON string cannot contain. The joined text keeps its
    // length, so it can be cut into the same pieces again.
    const hide = (whole: string, secret: string): string => whole.replaceAll(secret, '\n'.repeat(secret.length));
    for (const [name, whole] of joined) {
      const hidden = this.#secrets.reduce(hide, whole);
      if (hidden === whole) joined.delete(name);
      else joined.set(name, hidden);
    }
    if (joined.size === 0) return text;

    let previous = '';
    return text.replace(STRING_FIELD, (field, name: string, piece: string) => {
      const rest = joined.get(name);
      if (rest === undefined || !piece) return field;
      joined.set(name, rest.slice(piece.length));
      const hidden = rest.slice(0, piece.length);
      // A secret that continues from the previous piece already has its mask there.
      const shown = (previous.endsWith('\n') ? hidden.replace(/^\n+/, '') : hidden).replace(/\n+/g, MASK);
      previous = hidden;
      return `${field.slice(0, -piece.length - 1)}${shown}"`;
    });
  }
}
