import type { IncomingMessage } from 'node:http';
import { finished } from 'node:stream/promises';
import { messageOf, RouterError } from '../messages/errors.js';
import { decodeUtf8 } from '../transport/utf8.js';

export const LARGEST_BODY = 64 * 1024 * 1024;
export const DEEPEST_NESTING = 256;
const DISCARD_MS = 1000;

const [QUOTE, BACKSLASH, OPEN_BRACE, CLOSE_BRACE, OPEN_BRACKET, CLOSE_BRACKET] = Buffer.from('"\\{}[]');

export function parseJsonBody(bytes: Buffer): unknown {
  const text = decodeUtf8(bytes).replace(/^\ufeff/, '');
  // Checked on the text, since parsing a body of nothing but brackets would fill the heap.
  if (nestsTooDeep(text)) throw new RouterError('invalid', `The body nests more than ${DEEPEST_NESTING} levels deep.`);
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's own message quotes the body.
    const position = / at position \d+/.exec(messageOf(error))?.[0] ?? '';
    throw new RouterError('invalid', `The body is not valid JSON${position}.`);
  }
}

/** Closing a connection in mid-upload resets it, and the client sees a broken pipe in place of the refusal. */
export async function discardUpload(request: IncomingMessage): Promise<void> {
  if (!request.complete) await finished(request.resume(), { signal: AbortSignal.timeout(DISCARD_MS) }).catch(() => {});
}

function nestsTooDeep(json: string): boolean {
  let depth = 0;
  for (let at = 0; at < json.length && depth <= DEEPEST_NESTING; at++) {
    const code = json.charCodeAt(at);
    if (code === QUOTE) at = endOfString(json, at);
    else if (code === OPEN_BRACE || code === OPEN_BRACKET) depth++;
    else if (code === CLOSE_BRACE || code === CLOSE_BRACKET) depth--;
  }
  return depth > DEEPEST_NESTING;
}

function endOfString(json: string, start: number): number {
  for (let at = json.indexOf('"', start + 1); at >= 0; at = json.indexOf('"', at + 1)) {
    let before = at - 1;
    while (json.charCodeAt(before) === BACKSLASH) before--;
    if ((at - before) % 2 === 1) return at;
  }
  return json.length;
}
