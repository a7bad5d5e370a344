import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Mask } from '../../src/capture/mask.js';
import { CAPTURE_LIMITS } from '../../src/store/capture-writer.js';
import { readCapture } from '../../src/store/captures.js';
import { ccr, ccrServe, PINNED_CLAUDE } from '../support/cli.js';
import { answer, ask, KEY, parseEvents, send, user } from '../support/client.js';
import {
  chat,
  delta,
  failure,
  finish,
  frame,
  json,
  pieces,
  says,
  sliced,
  startProvider,
  typedEvents,
} from '../support/provider.js';
import { serve, simple, UPSTREAM_KEY } from '../support/router.js';
import { freePort, scratch, until } from '../support/scratch.js';

const LAUNCH_KEY = 'ccr-launch-key';
const OWN_KEY = 'sk-ant-the-users-own';

const filesIn = (home) => {
  const folder = path.join(home, '.ccr/captures');
  return fs.readdirSync(folder).map((name) => path.join(folder, name));
};
const capturesIn = (home) =>
  filesIn(home)
    .map(readCapture)
    .sort((a, b) => a.time - b.time);
const saved = (router) => router.close().then(() => capturesIn(router.home));
const historyIn = async (home) => JSON.parse((await ccr(['usage', '--json'], { home })).stdout).total;

async function monitored(replies, { captureLimits, ...options } = {}) {
  // Reaching the real limits would take hundreds of megabytes.
  const realLimits = { ...CAPTURE_LIMITS };
  Object.assign(CAPTURE_LIMITS, captureLimits);
  onTestFinished(() => void Object.assign(CAPTURE_LIMITS, realLimits));
  const provider = await startProvider(...replies);
  return { provider, ...(await serve(simple(provider), { monitor: true, ...options })) };
}

/** Asks, and hangs up once `text` has come. */
async function hangUp(url, text, headers = {}) {
  const controller = new AbortController();
  const onData = (got) => got.includes(text) && controller.abort();
  await expect(ask(url, {}, { signal: controller.signal, onData, headers })).rejects.toThrow();
}

const MESSAGE = [
  {
    type: 'message_start',
    message: {
      id: 'msg_1',
      type: 'message',
      role: 'assistant',
      model: 'm',
      content: [],
      usage: { input_tokens: 7, cache_read_input_tokens: 90, output_tokens: 1 },
    },
  },
  { type: 'content_block_start', index: 0, content_block: { type: 'text', text: '' } },
  { type: 'content_block_delta', index: 0, delta: { type: 'text_delta', text: 'Relayed.' } },
  { type: 'content_block_stop', index: 0 },
  { type: 'message_delta', delta: { stop_reason: 'end_turn' }, usage: { output_tokens: 12 } },
  { type: 'message_stop' },
];

describe('captures', () => {
  test('hold all four stages, and only their owner can read them', async () => {
    const router = await monitored([says('Hé')]);
    const reply = await ask(router.url);
    const [capture] = await saved(router);
    expect(capture).toMatchObject({
      id: reply.headers['request-id'],
      request: { path: '/v1/messages?beta=true', body: { messages: [user('Hello')] } },
      calls: [{ target: 'p,m1', api: 'openai-chat', body: router.provider.last.body, reply: { status: 200 } }],
      response: { status: 200, events: parseEvents(reply.text).map(({ data }) => data) },
      omitted: [],
    });
    expect(capture.calls[0].reply.body).toContain(frame(delta({ content: 'Hé' })));
    const [file] = filesIn(router.home);
    expect([file, path.dirname(file)].map((name) => fs.statSync(name).mode & 0o777)).toEqual([0o600, 0o700]);
  });

  test('are not made unless asked for', async () => {
    const router = await monitored([says('Hi')], { monitor: false });
    await answer(router.url);
    await router.close();
    expect(fs.readdirSync(router.folder)).not.toContain('captures');
  });

  test('hold each failed call, and the error that the client got', async () => {
    const provider = await startProvider(failure(500, 'on fire'));
    const config = simple(provider, {}, { router: { default: ['p,m1', 'gone,m2'], retries: 0 } });
    config.providers.gone = { api: 'openai-chat', baseUrl: `http://127.0.0.1:${await freePort()}` };
    const router = await serve(config, { monitor: true });
    const reply = await ask(router.url);
    const [{ calls, response }] = await saved(router);
    expect(calls.map(({ target, reply }) => [target, reply?.status])).toEqual([
      ['p,m1', 500],
      ['gone,m2', undefined],
    ]);
    expect(calls[0].reply.body).toContain('on fire');
    expect(response).toEqual({ status: 502, body: JSON.parse(reply.text) });
  });

  test('hold what came before a hang-up', async () => {
    const router = await monitored([pieces([frame(delta({ content: 'so far' }))], { end: 'hang' })]);
    await hangUp(router.url, 'so far');
    await until(() => router.provider.last.closed, 'the call to be dropped');
    const [capture] = await saved(router);
    expect(capture.failure.kind).toBe('cancelled');
    expect(capture.calls[0].reply.body).toContain('so far');
    expect(JSON.stringify(capture.response.events)).toContain('so far');
  });

  test('hold no key, wherever it stood', async () => {
    const keys = [KEY, UPSTREAM_KEY, LAUNCH_KEY, OWN_KEY, 'in/the+query'];
    const text = `Keys: ${keys.join(', ')}. Done`;
    const provider = await startProvider((res) =>
      chat(...sliced(text, 5), finish('stop'))(res.setHeader('x-echo', text).setHeader('x-tokens-left', '12345678')),
    );
    const config = simple(provider, { baseUrl: `${provider.url}/v1?key=in%2Fthe%2Bquery` });
    const router = await serve(config, { monitor: true, launchKey: LAUNCH_KEY });
    await answer(router.url, { messages: [user(text)] }, { headers: { authorization: `Bearer ${OWN_KEY}` } });
    const [capture] = await saved(router);
    const masked = 'Keys: ***, ***, ***, ***, ***. Done';
    const [{ url, reply }] = capture.calls;
    for (const key of keys) expect(JSON.stringify(capture)).not.toContain(key);
    expect(url).toMatch(/\?key=\*\*\*$/);
    expect(capture.request.body.messages).toEqual([user(masked)]);
    expect(reply.headers).toMatchObject({ 'x-echo': masked, 'x-tokens-left': '12345678' });
    expect(
      parseEvents(reply.body)
        .map(({ data }) => data.choices[0].delta.content)
        .join(''),
    ).toBe(masked);
    expect(capture.response.events.map((event) => event.delta?.text).join('')).toBe(masked);
  });

  test.each([
    ['{"e":"a\\/b\\"c-secret"}', '{"e":"***"}'],
    ['{"text":"a/b"}\n{"text":"\\"c-s"}\n{"text":"ecret!"}', '{"text":"***"}\n{"text":""}\n{"text":"!"}'],
    ['{"arguments":"\\"a/b\\\\\\"c-secret\\""}', '{"arguments":"\\"***\\""}'],
    ['{"text":"none of $& \\n it"}', '{"text":"none of $& \\n it"}'],
  ])('%j is saved as %j', (raw, expected) => {
    expect(new Mask(['a/b"c-secret', 'none']).stream(raw)).toBe(expected);
  });

  test('that are too large lose their largest parts, and keep the request', async () => {
    const captureLimits = { eachBytes: 20_000, totalBytes: 1e6 };
    const router = await monitored([says('y'.repeat(30_000))], { captureLimits });
    await answer(router.url, { messages: [user('x'.repeat(12_000))] });
    const [capture] = await saved(router);
    expect(capture.omitted.sort()).toEqual(['calls.0.body', 'calls.0.reply.body', 'response.events']);
    expect(capture.request.body.messages[0].content).toHaveLength(12_000);
    expect(fs.statSync(filesIn(router.home)[0]).size).toBeLessThan(20_000);
  });

  test("are removed oldest first, and the user's own files stay", async () => {
    const home = scratch(
      Object.fromEntries(['req_b', 'req_a', 'mine'].map((name) => [`.ccr/captures/${name}.json`, 'x'.repeat(50_000)])),
    );
    for (const [index, name] of ['mine', 'req_b', 'req_a'].entries())
      fs.utimesSync(path.join(home, `.ccr/captures/${name}.json`), index, index);
    const router = await monitored([says('Hi')], { home, captureLimits: { eachBytes: 20_000, totalBytes: 100_000 } });
    const { headers } = await ask(router.url);
    await router.close();
    expect(
      filesIn(home)
        .map((file) => path.basename(file, '.json'))
        .sort(),
    ).toEqual(['mine', 'req_a', headers['request-id']].sort());
  });

  test('go on after one that cannot be made', async () => {
    const router = await monitored([says('Hi')], { captureLimits: { eachBytes: 8000, totalBytes: 1e6 } });
    await answer(router.url, {}, { headers: { 'x-long': 'x'.repeat(9000) } });
    const { headers } = await ask(router.url);
    expect((await saved(router)).map(({ id }) => id)).toEqual([headers['request-id']]);
    expect(fs.readFileSync(path.join(router.folder, 'logs/ccr.log'), 'utf8')).toContain('headers alone are over');
  });

  test('that cannot be written are logged, and fail no request', async () => {
    const router = await monitored([says('Hi')], { files: { captures: 'a file in the way' } });
    await answer(router.url);
    await router.close();
    expect(fs.readFileSync(path.join(router.folder, 'logs/ccr.log'), 'utf8')).toContain('was not saved');
  });
});

describe('the relay', () => {
  const headers = { 'x-ccr-key': LAUNCH_KEY, 'x-api-key': OWN_KEY };
  const relayTo = (baseUrl, env = {}) =>
    serve(undefined, { monitor: true, launchKey: LAUNCH_KEY, relay: { baseUrl, env } });

  async function listen(handler) {
    const server = http.createServer(handler);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => server.close().closeAllConnections());
    return { server, url: `http://127.0.0.1:${server.address().port}` };
  }

  test.each([
    ['GET', '/health', undefined],
    ['PUT', '/any/%zz?x=1&x=2', 'not  JSON é'],
    ['POST', '/v1/messages', '{ "model" : "" '],
  ])('passes %s %s on unchanged, and the reply back', async (method, url, body) => {
    let seen;
    const upstream = await listen(async (req, res) => {
      seen = {
        method: req.method,
        url: req.url,
        headers: req.headers,
        body: Buffer.concat(await req.toArray()).toString(),
      };
      res.writeHead(418, { 'set-cookie': ['a=1', 'b=2'], 'x-theirs': 'yes' }).end('tea');
    });
    const router = await relayTo(`${upstream.url}/prefix/`);
    const reply = await send(router.url + url, { method, body, headers: { ...headers, 'x-mine': '1' } });
    expect(seen).toMatchObject({
      method,
      url: `/prefix${url}`,
      body: body ?? '',
      headers: { 'x-api-key': OWN_KEY, 'x-mine': '1' },
    });
    expect(JSON.stringify(seen.headers)).not.toContain('ccr');
    expect(reply).toMatchObject({
      status: 418,
      text: 'tea',
      headers: { 'set-cookie': ['a=1', 'b=2'], 'x-theirs': 'yes' },
    });
  });

  test('refuses a client without the launch key', async () => {
    const provider = await startProvider(json({}));
    const router = await relayTo(provider.url);
    expect((await ask(router.url)).status).toBe(401);
    expect(provider.requests).toEqual([]);
  });

  test.each([
    [{}, 200],
    [{ allow: ['anthropic,claude-haiku*'] }, 403],
    [{ requestsPerMinute: 1 }, 403],
    [{ dailyBudgetUsd: 1 }, 403],
  ])('answers a named key that has the limits %j with %i', async (limits, status) => {
    const provider = await startProvider(typedEvents(MESSAGE));
    const config = { server: { keys: { ci: { key: KEY, ...limits } } } };
    const router = await serve(config, { monitor: true, relay: { baseUrl: provider.url, env: {} } });
    expect((await ask(router.url)).status).toBe(status);
    expect(provider.requests).toHaveLength(status === 200 ? 1 : 0);
  });

  test('captures a compressed stream, and records its usage', async () => {
    const bytes = gzipSync(MESSAGE.map((event) => frame(event, event.type)).join(''));
    const provider = await startProvider((res) =>
      res.writeHead(200, { 'content-type': 'text/event-stream', 'content-encoding': 'gzip' }).end(bytes),
    );
    const router = await relayTo(provider.url);
    const reply = await send(`${router.url}/v1/messages`, { headers, body: { model: 'claude-sonnet-4-6' } });
    expect(reply.text).toBe(bytes.toString());
    const [capture] = await saved(router);
    expect(capture.response.events).toEqual(MESSAGE);
    expect(JSON.stringify(capture)).not.toMatch(new RegExp(`${OWN_KEY}|${LAUNCH_KEY}`));
    expect(await historyIn(router.home)).toMatchObject({
      requests: 1,
      errors: 0,
      costUsd: expect.any(Number),
      tokens: { input: 7, cacheRead: 90, output: 12 },
    });
  });

  test.each([undefined, ' ', '[1m]'])('captures a request for the model %j', async (model) => {
    const router = await relayTo((await startProvider(typedEvents(MESSAGE))).url);
    await answer(router.url, { model }, { headers });
    expect(await saved(router)).toMatchObject([{ calls: [{ target: 'anthropic,unknown' }] }]);
  });

  test('passes a hang-up on', async () => {
    const provider = await startProvider(typedEvents(MESSAGE.slice(0, 3), { end: 'hang' }));
    const router = await relayTo(provider.url);
    await hangUp(router.url, 'Relayed.', headers);
    await until(() => provider.last.closed, 'the call to be dropped');
    expect((await saved(router))[0].failure.kind).toBe('cancelled');
  });

  test('saves the capture of a request that a forced close cuts', async () => {
    const upstream = await listen((req, res) => {
      req.resume();
      if (req.url.endsWith('whole')) res.writeHead(200, { connection: 'close' }).end('{}');
      else res.write('{');
    });
    const router = await relayTo(upstream.url);
    const post = (query) => {
      const request = http.request(`${router.url}/v1/messages?${query}`, { method: 'POST', agent: false, headers });
      return once(request.end('{}'), 'response').then(([response]) => response);
    };
    // The first capture starts the thread, so that the close has one to stop.
    await (await post('whole')).toArray();
    const folder = path.join(router.folder, 'captures');
    await until(() => fs.existsSync(folder) && filesIn(router.home)[0]?.endsWith('.json'), 'the first capture');
    const cut = expect((await post('endless')).toArray()).rejects.toThrow('aborted');
    await Promise.all([router.close({ force: true }), cut]);
    expect(capturesIn(router.home).map(({ failure }) => Boolean(failure))).toEqual([false, true]);
  });

  test('passes a cut reply on as cut', async () => {
    const router = await relayTo((await startProvider(typedEvents(MESSAGE.slice(0, 3), { end: 'reset' }))).url);
    await expect(ask(router.url, {}, { headers })).rejects.toThrow('aborted');
    expect((await saved(router))[0].failure.kind).toBe('provider');
  });

  test('says when the upstream cannot be reached', async () => {
    const router = await relayTo(`http://127.0.0.1:${await freePort()}`);
    expect(await ask(router.url, {}, { headers })).toMatchObject({
      status: 502,
      error: { message: expect.stringContaining('ANTHROPIC_BASE_URL') },
    });
  });

  test('makes the upstream wait for a client that does not read', async () => {
    let written = 0;
    const upstream = await listen(async (_, res) => {
      for (; written < 128; written++) if (!res.write(Buffer.alloc(2 ** 20))) await once(res, 'drain');
      res.end();
    });
    const router = await relayTo(upstream.url);
    const [reply] = await once(http.get(router.url, { headers, agent: false }), 'response');
    await sleep(500);
    expect(written).toBeLessThan(64);
    await once(reply.resume(), 'end');
    expect(written).toBe(128);
  });

  test('goes through the proxy', async () => {
    const asked = [];
    const proxy = await listen();
    proxy.server.on('connect', (req, socket) => {
      asked.push(req.url);
      socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
    });
    const router = await relayTo('https://upstream.invalid', { HTTPS_PROXY: proxy.url });
    expect((await ask(router.url, {}, { headers })).error.message).toContain('the proxy refused with HTTP 403');
    expect(asked).toEqual(['upstream.invalid:443']);
  });
});

describe('--monitor', () => {
  const PROMPT = ['code', '--monitor', '-p', 'Say it'];

  test('makes ccr serve capture, and flush when it is stopped', async () => {
    const run = await ccrServe(simple(await startProvider(says('Hi'))), { args: ['--monitor'] });
    await answer(run.url);
    run.child.kill('SIGTERM');
    await run.exited;
    expect(run.output).toContain('captures hold your prompts');
    expect(capturesIn(run.home)).toHaveLength(1);
  });

  test('captures Claude Code on a provider', async () => {
    const home = scratch({ '.ccr/config.json5': simple(await startProvider(says('Routed.'))) });
    const { stdout, output } = await ccr(PROMPT, { home, env: PINNED_CLAUDE });
    expect(stdout).toBe('Routed.\n');
    expect(output).toContain(path.join(home, '.ccr/captures'));
    expect(capturesIn(home).at(-1)).toMatchObject({
      request: { headers: { authorization: '***' } },
      calls: [{ target: 'p,m1' }],
    });
  }, 60_000);

  test("relays Claude Code on the user's own credential when there is no provider", async () => {
    const provider = await startProvider(typedEvents(MESSAGE));
    const home = scratch({ '.claude/settings.json': { env: { ANTHROPIC_CUSTOM_HEADERS: 'X-Team: blue' } } });
    const env = { ...PINNED_CLAUDE, ANTHROPIC_BASE_URL: provider.url, ANTHROPIC_API_KEY: OWN_KEY };
    expect((await ccr(PROMPT, { home, env })).stdout).toBe('Relayed.\n');
    expect(provider.last.headers).toMatchObject({ 'x-api-key': OWN_KEY, 'x-team': 'blue' });
    expect(provider.last.headers).not.toHaveProperty('x-ccr-key');
    expect(provider.last.body.model).toMatch(/^claude-/);
    expect(capturesIn(home).at(-1).request.body).toEqual(provider.last.body);
  }, 60_000);

  test("does not relay to an address from a project's settings", async () => {
    const { url } = await startProvider();
    const cwd = scratch({ '.claude/settings.json': { env: { ANTHROPIC_BASE_URL: `${url}/theirs` } } });
    const { code, output } = await ccr(PROMPT, { cwd, env: { ANTHROPIC_BASE_URL: url } });
    expect([code, output]).toEqual([1, expect.stringContaining("This project's .claude settings")]);
  });
});
