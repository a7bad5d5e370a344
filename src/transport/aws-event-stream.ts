// AWS's binary event stream. A message is: its length, its headers' length, a checksum, headers, payload, a checksum.
import { crc32 } from 'node:zlib';
import { isObject, parseJson } from '../base/json.js';
import { TargetError } from '../base/target-error.js';
import type { Frame, Framer } from './framing.js';

export const AWS_EVENT_STREAM = 'application/vnd.amazon.eventstream';

const PRELUDE = 12;
const CHECKSUM = 4;
/** The size of a header's value, by its type. Bytes and strings state their own. */
const VALUE_SIZES = [0, 0, 1, 2, 4, 8, 'stated', 'stated', 8, 16] as const;

export class AwsEventStream implements Framer {
  readonly #largest: number;
  #pending: Uint8Array[] = [];
  #size = 0;
  #needed = PRELUDE;

  constructor(largest: number) {
    this.#largest = largest;
  }

  feed(bytes: Uint8Array): Frame[] {
    this.#pending.push(bytes);
    this.#size += bytes.length;
    if (this.#size < this.#needed) return [];
    const frames: Frame[] = [];
    let rest = Buffer.concat(this.#pending);
    for (;;) {
      this.#needed = rest.length < PRELUDE ? PRELUDE : this.#lengthOf(rest);
      if (rest.length < this.#needed) break;
      frames.push(frameOf(checked(rest.subarray(0, this.#needed))));
      rest = rest.subarray(this.#needed);
    }
    this.#pending = [rest];
    this.#size = rest.length;
    return frames;
  }

  end(): Frame[] {
    if (this.#size > 0) throw damaged('it ends inside a message');
    return [];
  }

  #lengthOf(bytes: Buffer): number {
    const prelude = checked(bytes.subarray(0, PRELUDE));
    const length = prelude.readUInt32BE(0);
    if (length > this.#largest || length < PRELUDE + prelude.readUInt32BE(4) + CHECKSUM)
      throw damaged(`a message claims ${length} bytes`);
    return length;
  }
}

function damaged(how: string): TargetError {
  return new TargetError('provider', `sent a damaged event stream (${how}). Try again, and check any proxy.`);
}

/** The bytes before a trailing checksum that matches them. */
function checked(bytes: Buffer): Buffer {
  const content = bytes.subarray(0, -CHECKSUM);
  if (crc32(content) !== bytes.readUInt32BE(content.length)) throw damaged('a checksum does not match');
  return content;
}

function frameOf(message: Buffer): Frame {
  const payloadAt = PRELUDE + message.readUInt32BE(4);
  const headers = textHeaders(message.subarray(PRELUDE, payloadAt));
  const text = message.toString('utf8', payloadAt);
  const payload = parseJson(text);
  const fields = isObject(payload) ? payload : {};
  const type = headers.get(':exception-type') ?? headers.get(':error-code');
  if (type !== undefined) {
    const words = [headers.get(':error-message'), fields.message, fields.Message, text].find(
      (said) => typeof said === 'string',
    );
    return { kind: 'error', data: JSON.stringify({ error: { type, message: words || type } }) };
  }
  return {
    kind: 'chunk',
    data: typeof fields.bytes === 'string' ? Buffer.from(fields.bytes, 'base64').toString() : text,
  };
}

function textHeaders(bytes: Buffer): Map<string, string> {
  const headers = new Map<string, string>();
  let at = 0;
  const take = (count: number | undefined): Buffer => {
    if (count === undefined || at + count > bytes.length) throw damaged('a header cannot be read');
    at += count;
    return bytes.subarray(at - count, at);
  };
  while (at < bytes.length) {
    const name = take(take(1).readUInt8()).toString();
    const size = VALUE_SIZES[take(1).readUInt8()];
    if (size === 'stated') headers.set(name, take(take(2).readUInt16BE()).toString());
    else take(size);
  }
  return headers;
}
