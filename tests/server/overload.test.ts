import { once } from 'node:events';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { answer, ask, KEY, send, textOf, user } from '../support/client.js';
import { delta, finish, frame, says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';
import { until } from '../support/scratch.js';

const get = (url) => send(url, { method: 'GET' });
const head = (length) =>
  `POST /v1/messages HTTP/1.1\r\nhost: localhost\r\nx-api-key: ${KEY}\r\ncontent-length: ${length}\r\n\r\n`;

/** A router with `count` streams that run until `finishAll`. Later requests are answered at once. */
async function busy(count, maxConcurrent = 100) {
  const held = [];
  const hold = (res) => {
    held.push(res.writeHead(200, { 'content-type': 'text/event-stream' }));
    res.write(frame(delta({ content: 'Held' })));
  };
  const provider = await startProvider(hold);
  const limited = (limit) => simple(provider, {}, { server: { apiKey: KEY, maxConcurrent: limit } });
  const router = await serve(limited(maxConcurrent));
  const replies = Array.from({ length: count }, () => answer(router.url).then(textOf, () => 'cut'));
  await until(() => held.length === count, 'the streams');
  provider.script(says('ok'));
  const finishAll = () => {
    for (const res of held) res.end(frame(finish('stop')) + frame('[DONE]'));
    return Promise.all(replies);
  };
  return { ...router, provider, hold, limited, finishAll };
}

function connect(url) {
  const socket = net.connect(Number(new URL(url).port), '127.0.0.1').on('error', () => {});
  onTestFinished(() => void socket.destroy());
  return socket;
}

const becomes = (url, status) => until(async () => (await ask(url)).status === status, `status ${status}`);

test('past maxConcurrent a request is refused before its body comes, and health answers', async () => {
  const { url, finishAll } = await busy(2, 2);
  const socket = connect(url);
  socket.write(head(1000));
  expect(String(await once(socket, 'data'))).toMatch(/^HTTP\/1.1 529.*retry-after: 1\r/s);
  expect((await send(`${url}/v1/responses`, { body: {} })).status).toBe(529);
  expect((await get(`${url}/health`)).status).toBe(200);
  await finishAll();
  await answer(url);
});

test('an edit of maxConcurrent applies at once', async () => {
  const { url, write, limited } = await busy(1, 1);
  expect((await ask(url)).error.message).toContain('server.maxConcurrent');
  write({ 'config.json5': limited(20) });
  await becomes(url, 200);
});

test('slots come back after a bad body, a cut upload and abandoned pipelined requests', async () => {
  const { url, provider, hold } = await busy(0, 3);
  expect((await send(`${url}/v1/messages`, { body: '{' })).status).toBe(400);
  provider.script(hold);
  const body = JSON.stringify({ stream: true, messages: [user('Hi')] });
  const socket = connect(url);
  socket.write(`${(head(body.length) + body).repeat(2)}${head(1000)}{`);
  await until(() => provider.requests.length === 2, 'both requests');
  expect((await ask(url)).status).toBe(529);
  socket.destroy();
  await until(async () => /^ccr_requests_in_flight 0$/m.test((await get(`${url}/metrics`)).text), 'free slots');
});

test("near the container's memory limit only an idle router takes a request", async () => {
  const limit = vi.spyOn(process, 'constrainedMemory').mockReturnValue(2 ** 20);
  onTestFinished(() => limit.mockRestore());
  const { url } = await busy(1);
  expect((await ask(url)).error.message).toContain('memory');
  limit.mockRestore();
  await becomes(url, 200);
});

test.each([
  ['a lasting lag sheds on a busy router', 32, 30, 529],
  ['a short stall sheds nothing', 32, 2, 200],
  ['a lasting lag sheds nothing on a quiet router', 3, 30, 200],
])('%s', { timeout: 30_000 }, async (_, streams, ticks, status) => {
  const { url } = await busy(streams);
  // A clock that runs fast makes each timer look late, without loading the machine.
  const now = performance.now.bind(performance);
  const start = now();
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => start + (now() - start) * 5);
  onTestFinished(() => clock.mockRestore());
  for (let tick = 0; tick < ticks; tick++) await sleep(100);
  expect((await ask(url)).status).toBe(status);
  clock.mockRestore();
  await becomes(url, 200);
});

test('a draining router says so, refuses even a large request cleanly, and finishes its streams', async () => {
  const { url, close, finishAll } = await busy(1);
  const closed = close();
  const health = await get(`${url}/health`);
  expect([health.status, JSON.parse(health.text).status]).toEqual([503, 'draining']);
  const refused = await ask(url, { messages: [user('x'.repeat(4e6))] }, { headers: { connection: 'keep-alive' } });
  expect(refused).toMatchObject({ status: 529, headers: { connection: 'close', 'retry-after': '1' } });
  expect(refused.headers['x-should-retry']).toBeUndefined();
  expect(await finishAll()).toEqual(['Held']);
  await closed;
  await expect(get(url)).rejects.toThrow('ECONNREFUSED');
});
