// On a long conversation these are several times faster than `toString()` and `Buffer.from()`.
import { isAscii, isUtf8, transcode } from 'node:buffer';

const WORTH_TRANSCODING = 16_384;
// An escaped surrogate. JSON.stringify writes one only when its other half is missing.
const LONE_SURROGATE = /\\(?:\\|(ud[89a-f][\da-f]{2}))/g;

export function decodeUtf8(bytes: Buffer): string {
  if (isAscii(bytes)) return bytes.toString('latin1');
  if (bytes.length < WORTH_TRANSCODING || !isUtf8(bytes)) return bytes.toString();
  return transcode(bytes, 'utf8', 'utf16le').toString('utf16le');
}

/** A value as JSON bytes. Half an emoji, left where a client cut some text, is replaced: strict providers refuse it. */
export function encodeJson(value: unknown): Buffer {
  let json = JSON.stringify(value);
  if (json.includes('\\ud')) json = json.replace(LONE_SURROGATE, (match, half) => (half ? '\ufffd' : match));
  if (json.length < WORTH_TRANSCODING) return Buffer.from(json);
  return transcode(Buffer.from(json, 'utf16le'), 'utf16le', 'utf8');
}
