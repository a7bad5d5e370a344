// Reads recorded bodies, which may be cut or not JSON at all.
import { isObject, parseJson } from '../../base/json.js';
import { createFramer } from '../../transport/framing.js';

export function jsonOrText(text: string): unknown {
  return parseJson(text.replace(/^\ufeff/, '')) ?? text;
}

/** The data of each event in a stream, without the pings. Those that match `skipped` are not even parsed. */
export function eventsOf(stream: string, skipped?: RegExp): unknown[] {
  const framer = createFramer('sse', '');
  return [...framer.feed(Buffer.from(stream)), ...framer.end()]
    .filter(({ data }) => !skipped?.test(data))
    .map(({ data }) => jsonOrText(data))
    .filter((event) => !(isObject(event) && event.type === 'ping'));
}
