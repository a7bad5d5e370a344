import { once } from 'node:events';
import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { answer, ask, errorOf, IMAGE, KEY, send, TOOLS, textOf, user } from '../support/client.js';
import { chat, dataEvents, delta, finish, frame, says, startProvider } from '../support/provider.js';
import { pair, serve, simple } from '../support/router.js';
import { freePort, until } from '../support/scratch.js';

const get = async (url) => JSON.parse((await send(url, { method: 'GET' })).text);
const silent = () => {};
const stalls = dataEvents([delta({ content: 'half' })], { end: 'hang' });

test('the models are the roles that are set and the targets that are named', async () => {
  const { url } = await serve(simple(await startProvider(), { models: { 'vendor/x': {} } }));
  expect((await get(`${url}/v1/models`)).data.map(({ id }) => id)).toEqual([
    'ccr-auto',
    'ccr-default',
    'p,m1',
    'p,vendor/x',
  ]);
  expect(await get(`${url}/models/p,vendor/x`)).toMatchObject({ id: 'p,vendor/x', type: 'model' });
  expect((await get(`${url}/v1/models/other`)).error.type).toBe('not_found_error');
});

test('tokens are counted locally: system, tools, and images at a flat cost', async () => {
  const { url, provider } = await pair();
  const count = async (more) => {
    const body = { messages: [user('Hello')], ...more };
    return JSON.parse((await send(`${url}/v1/messages/count_tokens?beta=true`, { body })).text).input_tokens;
  };
  const bare = await count();
  expect(bare).toBeGreaterThan(0);
  expect((await count({ system: 'word '.repeat(500) })) - bare).toBeCloseTo(500, -1.5);
  expect(await count({ tools: TOOLS })).toBeGreaterThan(bare + 50);
  const large = { ...IMAGE, source: { ...IMAGE.source, data: 'QUJD'.repeat(100_000) } };
  expect(await count({ messages: [user([large])] })).toBe(await count({ messages: [user([IMAGE])] }));
  expect(provider.requests).toEqual([]);
});

test('model and max_tokens have defaults, and /v1 is optional', async () => {
  const { url, provider } = await pair(says('ok'));
  const reply = await send(`${url}/messages`, { body: { messages: [user('Hello')], max_tokens: null } });
  expect(JSON.parse(reply.text).model).toBe('ccr-auto');
  expect(provider.last.body).toMatchObject({ model: 'm1', max_tokens: 8192 });
});

const messages = [user('Hello')];
test.each([
  ['not valid JSON', 400, '{"messages":'],
  ['expected object', 400, '[]'],
  ['messages: is required', 400, {}],
  ['content: is required', 400, { messages: [{ role: 'user' }] }],
  ['messages: needs at least one', 400, { messages: [] }],
  ['messages[0].content[0].text', 400, { messages: [user([{ type: 'text', text: 1 }])] }],
  ['max_tokens', 400, { messages, max_tokens: -1 }],
  ['tools[0].name', 400, { messages, tools: [{}] }],
  ['tool_choice.name', 400, { messages, tool_choice: { type: 'tool' } }],
  ['256 levels', 400, '['.repeat(300)],
  ['64 MB', 413, '{}', { 'content-length': 65 * 2 ** 20 }],
])('a bad request is told "%s"', async (words, status, body, headers = {}) => {
  const reply = await send(`${(await pair()).url}/v1/messages`, { body, headers });
  expect([reply.status, errorOf(reply).message]).toEqual([status, expect.stringContaining(words)]);
});

describe('a slow or absent provider', () => {
  test('is covered by pings until it answers', async () => {
    let received = '';
    const provider = await startProvider(async (res, request) => {
      await until(() => received.split('event: ping').length > 2, 'two pings');
      await says('late')(res, request);
    });
    const { url } = await serve(simple(provider, {}, { server: { heartbeatMs: 20 } }));
    expect(textOf(await answer(url, {}, { onData: (text) => (received = text) }))).toBe('late');
  });

  test.each([
    ['firstByteMs', silent, 504],
    ['idleMs', stalls, 200],
  ])('fails past %s, and is let go', async (limit, reply, status) => {
    const provider = await startProvider(reply);
    const { url } = await serve(simple(provider, { timeouts: { [limit]: 300 } }));
    expect(await ask(url)).toMatchObject({
      status,
      error: { type: 'timeout_error', message: expect.stringContaining(limit) },
    });
    await until(() => provider.requests.every(({ closed }) => closed), 'the call to close');
  });

  test('is named with its host, the cause and a next step', async () => {
    const port = await freePort();
    const { status, error } = await ask((await serve(simple({ url: `http://127.0.0.1:${port}` }))).url);
    expect(status).toBe(502);
    expect(error.message).toMatch(new RegExp(`^p,m1 .*127.0.0.1:${port}.*ECONNREFUSED.*Check that the server`));
  });
});

test.each([
  ['before the first byte', silent],
  ['in mid-stream', stalls],
])('hanging up %s cancels the call', async (_, reply) => {
  const { url, provider } = await pair(reply, says('next'));
  const client = new AbortController();
  let started = reply === silent;
  const asked = ask(url, {}, { signal: client.signal, onData: () => (started = true) });
  await until(() => started && provider.requests.length > 0, 'the call');
  client.abort();
  await expect(asked).rejects.toThrow();
  await until(() => provider.last.closed, 'the call to be cancelled');
  expect(textOf(await answer(url))).toBe('next');
});

test('a client that stops reading stops the provider, and then gets everything', async () => {
  const TOTAL = 1000;
  const piece = frame(delta({ content: 'x'.repeat(64_000) }));
  let written = 0;
  const { url } = await pair(async (res) => {
    res.writeHead(200, { 'content-type': 'text/event-stream' });
    for (; written < TOTAL; written++) if (!res.write(piece)) await once(res, 'drain');
    res.end(frame(finish('stop')));
  });
  const request = http.request(`${url}/v1/messages`, {
    method: 'POST',
    headers: { 'x-api-key': KEY, 'content-type': 'application/json' },
  });
  const [response] = await once(request.end(JSON.stringify({ messages, stream: true })), 'response');
  await until(async () => written === (await sleep(300).then(() => written)), 'the provider to stall');
  expect(written).toBeLessThan(TOTAL);
  let tail = '';
  for await (const part of response) tail = (tail + part).slice(-100);
  expect([written, tail]).toEqual([TOTAL, expect.stringContaining('message_stop')]);
});

test('closing lets a running stream finish', async () => {
  let waiting;
  const { url, close } = await pair((res) => (waiting = res));
  const running = answer(url);
  await until(() => waiting, 'the call');
  const closed = close();
  await chat(delta({ content: 'whole' }), finish('stop'))(waiting);
  expect(textOf(await running)).toBe('whole');
  await closed;
});

test.each([
  [413, 65, {}],
  [401, 30, { 'x-api-key': 'wrong' }],
])('a %i waits for the upload, so that closing the connection cannot hide it', async (status, megabytes, headers) => {
  const { url } = await pair(says('unused'));
  const body = Buffer.alloc(megabytes * 2 ** 20, ' ');
  const request = http.request(`${url}/v1/messages`, {
    method: 'POST',
    agent: false,
    headers: { 'x-api-key': KEY, ...headers },
  });
  const [[response]] = await Promise.all([once(request, 'response'), once(request.end(body), 'finish')]);
  expect(response.resume().statusCode).toBe(status);
});
