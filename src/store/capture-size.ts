import type { Capture } from './captures.js';

/**
 * Returns the capture as JSON of at most `limit` bytes, removing bodies from `capture` until it fits, largest first. A
 * replay needs the request's body, so that is removed last, unless it is over the limit by itself.
 */
export function serialiseWithinLimit(capture: Capture, limit: number): string {
  const complete = JSON.stringify(capture);
  if (Buffer.byteLength(complete) <= limit) return complete;
  const { request, calls, response, omitted } = capture;
  const describePart = <T>(name: string, holder: T, key: keyof T, empty: T[keyof T]) => ({
    name,
    size: Buffer.byteLength(JSON.stringify(holder[key]) ?? ''),
    drop: (): void => {
      holder[key] = empty;
    },
  });
  const others = [
    ...calls.flatMap((call, index) => [
      describePart(`calls.${index}.body`, call, 'body', null),
      ...(call.reply ? [describePart(`calls.${index}.reply.body`, call.reply, 'body', '')] : []),
    ]),
    describePart('response.events', response, 'events', undefined),
    describePart('response.body', response, 'body', undefined),
  ].sort((a, b) => b.size - a.size);
  const requestBody = describePart('request.body', request, 'body', null);
  for (const { name, size, drop } of requestBody.size > limit ? [requestBody, ...others] : [...others, requestBody]) {
    if (size === 0) continue;
    drop();
    if (!omitted.includes(name)) omitted.push(name);
    const json = JSON.stringify(capture);
    if (Buffer.byteLength(json) <= limit) return json;
  }
  throw new Error('its headers alone are over the size limit');
}
