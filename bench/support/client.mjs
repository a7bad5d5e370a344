import { once } from 'node:events';
import http from 'node:http';
import { LAST_WORDS, readAll } from './wire.mjs';

export const KEY = 'test-key';
export const agent = new http.Agent({ keepAlive: true });

const HEADERS = {
  'content-type': 'application/json',
  'x-api-key': KEY,
  'anthropic-version': '2023-06-01',
  'x-claude-code-session-id': 'bench',
};

export function bodyOf(fields) {
  return Buffer.from(JSON.stringify({ model: 'claude-sonnet-4-6', max_tokens: 8192, stream: true, ...fields }));
}

/** The body of a request that says only `content`. */
export function saying(content) {
  return bodyOf({ messages: [{ role: 'user', content }] });
}

/** Resolves once the reply has begun. */
export async function post({ url }, body, { path = '/v1/messages', headers, signal } = {}) {
  const options = { method: 'POST', agent, signal, headers: { ...HEADERS, ...headers } };
  const [reply] = await once(http.request(url + path, options).end(body), 'response');
  return reply;
}

/** The milliseconds until the whole answer has come. `watch` is given the reply as it begins. */
export async function timed(server, body, watch) {
  const started = performance.now();
  const reply = await post(server, body);
  watch?.(reply);
  const all = await readAll(reply);
  if (!all.includes(LAST_WORDS))
    throw new Error(`${server.name ?? server.url} did not answer: ${all.subarray(0, 300)}`);
  return performance.now() - started;
}

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}
