// AWS's binary event stream.
import { crc32 } from 'node:zlib';

export const uint32 = (number) => Buffer.from(number.toString(16).padStart(8, '0'), 'hex');
export const summed = (...parts) => Buffer.concat([...parts, uint32(crc32(Buffer.concat(parts)))]);
export function message(name, value, payload) {
  const head = Buffer.from([name.length, ...Buffer.from(name), 7, 0, value.length, ...Buffer.from(value)]);
  const body = Buffer.from(JSON.stringify(payload));
  return summed(summed(uint32(head.length + body.length + 16), uint32(head.length)), head, body);
}
export const event = (chunk) =>
  message(':event-type', 'chunk', { bytes: Buffer.from(JSON.stringify(chunk)).toString('base64') });
