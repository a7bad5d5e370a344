// UTF-8 conversions that are several times faster than `toString()` and `Buffer.from()` on a long conversation.
import { isAscii, isUtf8, transcode } from 'node:buffer';

const MIN_TRANSCODE_LENGTH = 16_384;

export function decodeUtf8(bytes: Buffer): string {
  if (isAscii(bytes)) return bytes.toString('latin1');
  if (bytes.length < MIN_TRANSCODE_LENGTH || !isUtf8(bytes)) return bytes.toString();
  return transcode(bytes, 'utf8', 'utf16le').toString('utf16le');
}

export function encodeUtf8(text: string): Buffer {
  if (text.length < MIN_TRANSCODE_LENGTH) return Buffer.from(text);
  return transcode(Buffer.from(text, 'utf16le'), 'utf16le', 'utf8');
}
