// Parses recorded bodies, which may be incomplete or not JSON at all.
import { isObject, parseJson } from '../../base/json.js';
import { createFramer } from '../../transport/framing.js';

export function parseJsonOrText(text: string): unknown {
  return parseJson(text.replace(/^\ufeff/, '')) ?? text;
}

/** Returns the data of each event in a stream, without the pings. Events that match `skipped` are dropped unparsed. */
export function parseStreamEvents(stream: string, skipped?: RegExp): unknown[] {
  const framer = createFramer('sse', '');
  return [...framer.feed(Buffer.from(stream)), ...framer.end()]
    .filter(({ data }) => !skipped?.test(data))
    .map(({ data }) => parseJsonOrText(data))
    .filter((event) => !(isObject(event) && event.type === 'ping'));
}
