import type { Capture } from './captures.js';

/** At most `limit` bytes. The largest parts are dropped first, and the request, which a replay needs, last. */
export function serialiseWithinLimit(capture: Capture, limit: number): string {
  const whole = JSON.stringify(capture);
  if (Buffer.byteLength(whole) <= limit) return whole;
  const { request, calls, response, omitted } = capture;
  const part = <T>(name: string, holder: T, key: keyof T, empty: T[keyof T]) => ({
    name,
    size: Buffer.byteLength(JSON.stringify(holder[key]) ?? ''),
    drop: (): void => {
      holder[key] = empty;
    },
  });
  const others = [
    ...calls.flatMap((call, index) => [
      part(`calls.${index}.body`, call, 'body', null),
      ...(call.reply ? [part(`calls.${index}.reply.body`, call.reply, 'body', '')] : []),
    ]),
    part('response.events', response, 'events', undefined),
    part('response.body', response, 'body', undefined),
  ].sort((a, b) => b.size - a.size);
  const sent = part('request.body', request, 'body', null);
  for (const { name, size, drop } of sent.size > limit ? [sent, ...others] : [...others, sent]) {
    if (size === 0) continue;
    drop();
    if (!omitted.includes(name)) omitted.push(name);
    const json = JSON.stringify(capture);
    if (Buffer.byteLength(json) <= limit) return json;
  }
  throw new Error('its headers alone are over the size limit');
}
