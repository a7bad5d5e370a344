import type { IncomingMessage } from 'node:http';
import { finished } from 'node:stream/promises';
import { messageOf, RouterError } from '../messages/errors.js';
import { DEEPEST_NESTING, MOST_VALUES, sizeOfJson } from '../messages/json-size.js';
import { decodeUtf8 } from '../transport/utf8.js';

export const LARGEST_BODY = 64 * 1024 * 1024;
const DISCARD_MS = 1000;

/** `makeRoom` is told the size before anything is parsed, and may throw. */
export function parseJsonBody(bytes: Buffer, makeRoom: (characters: number, values: number) => void): unknown {
  const text = decodeUtf8(bytes).replace(/^\ufeff/, '');
  const { deepest, values } = sizeOfJson(text);
  if (deepest > DEEPEST_NESTING) {
    throw new RouterError('invalid', `The body nests more than ${DEEPEST_NESTING} levels deep.`);
  }
  if (values > MOST_VALUES) {
    throw new RouterError('tooLarge', `The body holds more than ${MOST_VALUES} JSON values, the limit. Send fewer.`);
  }
  makeRoom(text.length, values);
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
