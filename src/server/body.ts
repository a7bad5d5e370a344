import { isAscii } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { finished } from 'node:stream/promises';
import { RouterError } from '../base/errors.js';
import { isObject } from '../base/json.js';
import { DEEPEST_NESTING, MOST_VALUES, sizeOfJson } from '../base/json-size.js';
import { messageOf } from '../base/thrown.js';
import { isOwnSignature } from '../messages/signature.js';
import type { MeasuredBody } from './body-decoder.js';

export const LARGEST_BODY = 64 * 1024 * 1024;
const DISCARD_MS = 1000;
/** On the heap, one letter beyond Latin-1 makes each character of its string take two bytes. */
const WIDE_BYTES = 2;
/** More than one, since the router may add such a letter to what it sends. */
const NARROW_BYTES = 1.5;

/** `makeRoom` is told the size before anything is parsed, and may throw. */
export function parseJsonBody(
  bytes: Buffer,
  measured: MeasuredBody,
  makeRoom: (textBytes: number, values: number) => void,
): unknown {
  const { characters, deepest, values } = measured;
  if (deepest > DEEPEST_NESTING) {
    throw new RouterError('invalid', `The body nests more than ${DEEPEST_NESTING} levels deep.`);
  }
  assertFewValues(values);
  // Only a large body is worth further passes.
  const isLarge = characters > MOST_VALUES;
  makeRoom(characters * (isLarge && isNarrow(bytes) ? NARROW_BYTES : WIDE_BYTES), values);
  const body = parse(measured);
  if (isLarge) {
    const packed = packedValuesIn(body);
    assertFewValues(values + packed);
    makeRoom(0, packed);
  }
  return body;
}

function isNarrow(bytes: Buffer): boolean {
  return isAscii(bytes) && !bytes.includes('\\u');
}

function assertFewValues(values: number): void {
  if (values <= MOST_VALUES) return;
  throw new RouterError('tooLarge', `The body holds more than ${MOST_VALUES} JSON values, the limit. Send fewer.`);
}

/** The values inside the strings that are parsed later: an OpenAI call's arguments, and our own signatures. */
function packedValuesIn(value: unknown, field?: string): number {
  if (typeof value === 'string') {
    if (field === 'arguments') return sizeOfJson(value).values;
    if (field !== 'signature' || !isOwnSignature(value)) return 0;
    return sizeOfJson(Buffer.from(value.slice(value.indexOf('.') + 1), 'base64url').toString('latin1')).values;
  }
  if (Array.isArray(value)) return value.reduce<number>((sum, item) => sum + packedValuesIn(item), 0);
  return isObject(value) ? Object.keys(value).reduce((sum, key) => sum + packedValuesIn(value[key], key), 0) : 0;
}

function parse(measured: MeasuredBody): unknown {
  try {
    return measured.parse();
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
