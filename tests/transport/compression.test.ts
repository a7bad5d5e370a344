import { brotliCompressSync, createGzip, deflateSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { answer, ask, KEY, textOf } from '../support/client.js';
import { delta, finish, frame } from '../support/provider.js';
import { pair } from '../support/router.js';
import { until } from '../support/scratch.js';

const STREAM = frame(delta({ content: 'squeezed' })) + frame(finish('stop')) + frame('[DONE]');
const encoded =
  (encoding, bytes, status = 200) =>
  (res) =>
    res.writeHead(status, { 'content-type': 'text/event-stream', 'content-encoding': encoding }).end(bytes);

test.each([
  ['gzip', gzipSync],
  ['deflate', deflateSync],
  ['br', brotliCompressSync],
])('a reply in %s is read, though nobody asked for it', async (encoding, compress) => {
  const { url } = await pair(encoded(encoding, compress(STREAM)));
  expect(textOf(await answer(url))).toBe('squeezed');
});

test.each([
  [
    'a compressed provider error keeps its message',
    encoded('gzip', gzipSync('{"error":{"message":"odd"}}'), 400),
    400,
    'odd',
  ],
  ['a cut archive is no answer', encoded('gzip', gzipSync(STREAM).subarray(0, 40)), 502, 'gzip that cannot be read'],
  ['a false label is named', encoded('gzip', STREAM), 502, 'gzip that cannot be read'],
])('%s', async (_, reply, status, words) => {
  const { url } = await pair(reply);
  expect(await ask(url, { stream: false })).toMatchObject({
    status,
    error: { message: expect.stringContaining(words) },
  });
});

test('a compressed stream flows as it comes, and a hang-up cancels it', async () => {
  const { url, provider } = await pair((res) => {
    const gzip = createGzip();
    gzip.pipe(res.writeHead(200, { 'content-encoding': 'gzip' }));
    gzip.write(frame(delta({ content: 'so far' })));
    gzip.flush();
  });
  const hangUp = new AbortController();
  const body = JSON.stringify({ stream: true, messages: [{ role: 'user', content: 'Hi' }] });
  const reply = await fetch(`${url}/v1/messages`, {
    method: 'POST',
    headers: { 'x-api-key': KEY },
    body,
    signal: hangUp.signal,
  });
  expect(Buffer.from((await reply.body.getReader().read()).value).toString()).toContain('so far');
  hangUp.abort();
  await until(() => provider.last.closed, 'the call to be cancelled');
});
