// The router's own state is JSON in base64url: in a thinking block's signature, and packed for OpenAI's clients.
import { parseJson } from '../base/json.js';

const STATE = /(ccr1\.|ccrs1_)([\w-]+)/g;

const decode = (encoded: string): string => Buffer.from(encoded, 'base64url').toString();

/** Edits a text, and then the JSON inside each piece of state in it. */
export function editWithState(text: string, edit: (text: string) => string): string {
  return edit(text).replace(STATE, (state, prefix: string, encoded: string) => {
    const json = decode(encoded);
    const edited = editWithState(json, edit);
    return edited === json ? state : prefix + Buffer.from(edited).toString('base64url');
  });
}

/** What a piece of state holds. Any other value is returned as it is. */
export function decodeState(value: unknown): unknown {
  const [state] = typeof value === 'string' ? value.matchAll(STATE) : [];
  if (!state || state[0] !== value) return value;
  return parseJson(decode(state[2] ?? '')) ?? value;
}
