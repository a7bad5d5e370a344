// The router hands clients two kinds of state as JSON in base64url: carried state in a thinking block's signature
// (`ccr1.`), and packed thinking blocks for OpenAI's clients (`ccrs1_`). Masking and comparing must look inside both.
import { parseJson } from '../base/json.js';

const ENCODED_STATE = /(ccr1\.|ccrs1_)([\w-]+)/g;

const decode = (encoded: string): string => Buffer.from(encoded, 'base64url').toString();

/** Applies `edit` to a text, and then to the JSON inside each piece of encoded state in it. */
export function editWithState(text: string, edit: (text: string) => string): string {
  return edit(text).replace(ENCODED_STATE, (state, prefix: string, encoded: string) => {
    const json = decode(encoded);
    const edited = editWithState(json, edit);
    return edited === json ? state : prefix + Buffer.from(edited).toString('base64url');
  });
}

/** Returns the decoded content if the value is exactly one piece of state. Any other value is returned as it is. */
export function decodeState(value: unknown): unknown {
  const [state] = typeof value === 'string' ? value.matchAll(ENCODED_STATE) : [];
  if (!state || state[0] !== value) return value;
  return parseJson(decode(state[2] ?? '')) ?? value;
}
