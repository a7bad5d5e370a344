// Takes keys out of what is saved, and leaves everything else as it was.

import { isObject } from '../base/json.js';
import { isWorthMasking, maskSecrets } from '../config/secrets.js';
import { editWithState } from './encoded-state.js';

export type RawHeaders = Record<string, string | string[] | number | undefined>;

const MASK = '***';
/** Only a name's ending counts, so that `…-input-tokens-remaining` stays readable. */
const SECRET_NAME = /(authorization|auth|key|token|secret|password|cookie|credential|signature|^sig)$/i;
const QUERY_PARAMETER = /(?<=[?&])([^=&?]+)=([^&]*)/g;
const STRING_FIELD = /"(\w+)": ?"([^"\\\n]*(?:\\.[^"\\\n]*)*)"/g;

/** The keys that a request carries, whoever put them there. */
export function keysIn(url: string, headers: RawHeaders): string[] {
  return [...Object.entries(headers), ...new URLSearchParams(url.split('?')[1])]
    .filter(([name]) => SECRET_NAME.test(name))
    .map(([, value]) => String(value ?? '').replace(/^\w+ +/, ''));
}

/** A key as it stands in a URL, in JSON, and in the JSON of a call's arguments, which is escaped twice. */
function spellingsOf(secret: string): string[] {
  const escaped = (text: string): string => JSON.stringify(text).slice(1, -1);
  const byCode = (character: string): string => `\\u00${character.charCodeAt(0).toString(16)}`;
  const inJson = [escaped(secret), escaped(escaped(secret))].flatMap((json) => [
    json,
    // The JSON writers of PHP, Go and Java escape more than they must.
    json.replaceAll('/', '\\/'),
    json.replace(/[<>&]/g, byCode),
    json.replace(/[<>&=']/g, byCode),
  ]);
  return [secret, new URLSearchParams({ '': secret }).toString().slice(1), ...inJson];
}

export class Mask {
  readonly #secrets: string[];

  constructor(secrets: string[]) {
    const spellings = secrets.filter(isWorthMasking).flatMap(spellingsOf);
    this.#secrets = [...new Set(spellings)].sort((a, b) => b.length - a.length);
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

  /** A model that repeats a key sends it in pieces, so the fields of one name are also read as one text. */
  stream(raw: string): string {
    const text = this.text(raw);
    const joined = new Map<string, string>();
    for (const [, name = '', piece] of text.matchAll(STRING_FIELD)) joined.set(name, (joined.get(name) ?? '') + piece);

    // Hidden characters become line breaks, which no piece holds, so that each piece keeps its place.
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
      const shown = (previous.endsWith('\n') ? hidden.replace(/^\n+/, '') : hidden).replace(/\n+/g, MASK);
      previous = hidden;
      return `${field.slice(0, -piece.length - 1)}${shown}"`;
    });
  }
}
