import { isAscii } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { finished } from 'node:stream/promises';
import { RouterError } from '../../base/errors.js';
import { isObject, totalTextLength } from '../../base/json.js';
import { MAX_JSON_DEPTH, MAX_JSON_VALUES, measureJson } from '../../base/json-size.js';
import { errorMessage } from '../../base/thrown.js';
import { isOwnSignature } from '../../messages/signature.js';
import type { MeasuredBody, ParsedBody } from './decoder.js';

export const MAX_BODY_BYTES = 64 * 1024 * 1024;
const DISCARD_MS = 1000;
/** On the heap, one letter beyond Latin-1 makes each character of its string take two bytes. */
const WIDE_BYTES = 2;
/** A call's input takes this much more room than other text, since estimating its tokens copies it again. */
const INPUT_SHARE = 0.4;

/** Takes room on the heap, or throws. It returns the function that gives the room back early. */
type MakeRoom = (textBytes: number, values: number) => () => void;

/** What a body will cost beyond its parsed form. */
interface Extra {
  /** The values inside strings that are parsed later: an OpenAI call's arguments, and our own signatures. */
  values: number;
  /** The text of calls' inputs, which is turned into JSON again. */
  characters: number;
}

export async function parseJsonBody(bytes: Buffer, measured: MeasuredBody, makeRoom: MakeRoom): Promise<ParsedBody> {
  const { characters, depth: deepest, values } = measured;
  if (deepest > MAX_JSON_DEPTH) {
    throw new RouterError('invalid', `The body nests more than ${MAX_JSON_DEPTH} levels deep.`);
  }
  assertFewValues(values);
  // Only a large body is worth further passes.
  const isLarge = characters > MAX_JSON_VALUES;
  const width = isLarge && isNarrow(bytes) ? 1 : WIDE_BYTES;
  const giveBack = makeRoom(characters * width, values);
  const parsed = await measured.parse().catch(refuseAsNotJson);
  if (!isLarge) return parsed;

  const extra: Extra = { values: 0, characters: 0 };
  addExtra(extra, parsed.body);
  assertFewValues(values + extra.values);
  giveBack();
  makeRoom((characters + extra.characters * INPUT_SHARE) * width, values + extra.values);
  return parsed;
}

function isNarrow(bytes: Buffer): boolean {
  return isAscii(bytes) && !bytes.includes('\\u');
}

function assertFewValues(values: number): void {
  if (values <= MAX_JSON_VALUES) return;
  throw new RouterError('tooLarge', `The body holds more than ${MAX_JSON_VALUES} JSON values, the limit. Send fewer.`);
}

function addExtra(extra: Extra, value: unknown, field?: string): void {
  if (isObject(value) && value.type === 'tool_use') extra.characters += totalTextLength(value.input);
  else if (Array.isArray(value)) for (const item of value) addExtra(extra, item);
  else if (isObject(value)) for (const key of Object.keys(value)) addExtra(extra, value[key], key);
  else if (typeof value === 'string') extra.values += packedValuesIn(value, field);
}

function packedValuesIn(text: string, field: string | undefined): number {
  if (field === 'arguments') return measureJson(text).values;
  if (field !== 'signature' || !isOwnSignature(text)) return 0;
  return measureJson(Buffer.from(text.slice(text.indexOf('.') + 1), 'base64url').toString('latin1')).values;
}

function refuseAsNotJson(error: unknown): never {
  // The parser's own message quotes the body.
  const position = / at position \d+/.exec(errorMessage(error))?.[0] ?? '';
  throw new RouterError('invalid', `The body is not valid JSON${position}.`);
}

/** Closing a connection in mid-upload resets it, and the client sees a broken pipe in place of the refusal. */
export async function discardUpload(request: IncomingMessage): Promise<void> {
  if (!request.complete) await finished(request.resume(), { signal: AbortSignal.timeout(DISCARD_MS) }).catch(() => {});
}
