import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { ProviderQueues } from '../../../src/engine/call/queue.js';
import { answer, ask, KEY, textOf, user } from '../../support/client.js';
import { failure, pieces, says, startProvider } from '../../support/provider.js';
import { entry, serve } from '../../support/router.js';
import { until } from '../../support/scratch.js';

const down = failure(500, 'oops');
const overflow = failure(400, 'context length exceeded');

/** Providers a, b and c, which say their names. `settings` are a's. */
async function three(router = {}, settings = {}, options = {}) {
  const [a, b, c] = [await startProvider(says('a')), await startProvider(says('b')), await startProvider(says('c'))];
  const served = await serve(
    {
      server: { apiKey: KEY },
      providers: { a: entry(a, settings), b: entry(b), c: entry(c) },
      router: { default: ['a,m', 'b,m'], retries: 0, ...router },
    },
    options,
  );
  return { a, b, c, ...served, said: async (...args) => textOf(await answer(served.url, ...args)) };
}

function fakeDate() {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  return (ms) => vi.setSystemTime(Date.now() + ms);
}

describe('a list', () => {
  test.each([true, false])('is tried in order, and each fallback is noted (stream: %s)', async (stream) => {
    const { a, b, url, traces } = await three({ default: ['a,m', 'b,m', 'c,m'] });
    a.script(down);
    b.script(failure(402, 'no'));
    const { message, headers } = await ask(url, { stream });
    expect([textOf(message), headers['x-ccr-target'], headers['x-ccr-route']]).toEqual(['c', 'c,m', 'default']);
    expect((await traces())[0].notes).toEqual([
      'fell back from a,m to b,m: provider',
      'fell back from b,m to c,m: billing',
    ]);
  });

  test.each([
    ['the first status', failure(429, 'wait'), down, 429],
    ['an overflow', down, overflow, 400],
  ])('that fails throughout gives %s and names each target', async (_, first, second, expected) => {
    const { a, b, url } = await three();
    a.script(first);
    b.script(second);
    const { status, error } = await ask(url);
    expect([status, error.message]).toEqual([expected, expect.stringMatching(/a,m .*b,m /)]);
  });

  test('neither falls back nor starts a cooldown after an invalid request', async () => {
    const { a, url, said } = await three();
    a.script(failure(400, 'odd schema'), says('a'));
    expect([(await ask(url)).status, await said()]).toEqual([400, 'a']);
  });

  test('cools a target down for 10 s, doubling up to 5 minutes, until it answers', async () => {
    const pass = fakeDate();
    const { a, said } = await three();
    for (const seconds of [10, 20, 40, 80, 160, 300, 300]) {
      a.script(down, says('a'));
      expect([await said(), a.requests.length]).toEqual(['b', 1]);
      pass(seconds * 1000 - 1);
      expect(await said()).toBe('b');
      pass(1);
    }
    a.script(says('a'), down, says('a'));
    expect([await said(), await said()]).toEqual(['a', 'b']);
    pass(10_000);
    expect(await said()).toBe('a');
  });
});

describe('several keys', () => {
  const apiKey = ['key-first', 'key-second'];
  const keysSeen = ({ requests }) => requests.map(({ headers }) => headers.authorization.slice('Bearer '.length));

  test.each([401, 402, 429])('a key that met a %i cools down', async (status) => {
    const pass = fakeDate();
    const { a, said, traces } = await three({}, { apiKey });
    a.script(failure(status, 'no'), says('a'));
    await said();
    await said();
    pass(10_000);
    await said();
    expect(keysSeen(a)).toEqual(['key-first', 'key-second', 'key-second', 'key-first']);
    expect((await traces())[0].notes).toEqual([expect.stringMatching(/^fell back to a key /)]);
  });

  test('a timeout moves to the next key', async () => {
    const { a, url, traces } = await three({ default: 'a,m' }, { apiKey, timeouts: { firstByteMs: 100 } });
    a.script(() => {});
    expect([(await ask(url)).status, (await traces())[0].attempts.length]).toEqual([504, 2]);
  });

  test('a session stays on its key, and sessions spread', async () => {
    const { a, said } = await three({}, { apiKey });
    for (let i = 0; i < 24; i++) await said({}, { headers: { 'x-claude-code-session-id': `s${i % 12}` } });
    expect(keysSeen(a).slice(12)).toEqual(keysSeen(a).slice(0, 12));
    expect(new Set(keysSeen(a)).size).toBe(2);
  });
});

describe('back-off', () => {
  const lone = { default: 'a,m', retries: 2 };

  test.each([
    ['seconds', '1'],
    ['a date', 'Tue, 01 Jan 2030 00:00:01 GMT'],
  ])('waits for a Retry-After in %s', async (_, value) => {
    fakeDate();
    vi.setSystemTime('2030-01-01T00:00:00Z');
    const { a, said } = await three(lone);
    a.script(failure(429, 'wait', { 'retry-after': value }), says('a'));
    const start = performance.now();
    expect(await said()).toBe('a');
    expect(performance.now() - start).toBeGreaterThan(950);
  });

  test('a Retry-After over 10 s lengthens the cooldown', async () => {
    const pass = fakeDate();
    const { a, said } = await three();
    a.script(failure(429, 'wait', { 'retry-after': '60' }), says('a'));
    await said();
    pass(59_000);
    expect(await said()).toBe('b');
    pass(1000);
    expect(await said()).toBe('a');
  });

  test('ends when the client hangs up', async () => {
    const { a, url, folder, traces } = await three(lone);
    a.script(failure(429, 'wait', { 'retry-after': '10' }));
    const client = new AbortController();
    const asked = ask(url, {}, { signal: client.signal });
    await until(() => a.requests[0]?.closed, 'the provider error');
    await sleep(50);
    client.abort();
    await expect(asked).rejects.toThrow();
    const log = path.join(folder, 'logs/ccr.log');
    await until(() => fs.existsSync(log) && fs.readFileSync(log, 'utf8').includes('"attempts"'), 'the log line');
    const [{ status, durationMs }] = await traces();
    expect([status, durationMs < 10_000, a.requests.length]).toEqual([499, true, 1]);
  });
});

describe('an overflow', () => {
  test('tries longContext before the rest of the list, and starts no cooldown', async () => {
    const { a, said, traces } = await three({ longContext: 'c,m' });
    a.script(overflow, says('a'));
    expect([await said(), await said()]).toEqual(['c', 'a']);
    expect((await traces())[0].notes).toContain('moved to longContext, since the prompt overflowed');
  });

  test.each([
    ['an explicit target', {}, { model: 'a,m' }],
    ['a pool without fallbacks', { default: { targets: ['a,m'], allowFallbacks: false } }, {}],
    ['a pool that denies data collection', { default: { targets: ['a,m'], dataCollection: 'deny' } }, {}],
    ['a request that ignores the larger provider', { default: 'a,m' }, { provider: { ignore: ['c'] } }],
  ])('reaches the client from %s', async (_, router, fields) => {
    const { a, c, url } = await three({ longContext: 'c,m', ...router }, { models: { m: { collectsData: false } } });
    a.script(overflow);
    expect([(await ask(url, fields)).error.message, c.requests]).toEqual([
      expect.stringMatching(/^prompt is too long/),
      [],
    ]);
  });
});

describe('maxConcurrent', () => {
  test('loses no slot to failures or hang-ups', async () => {
    const { a, url, said } = await three({ default: 'a,m' }, { maxConcurrent: 1 });
    a.script(
      () => {},
      down,
      // After its headers, since a reset before them may be taken for an idle connection's death and sent again.
      pieces([], { end: 'reset' }),
      says('a'),
    );
    const [running, waiting] = [new AbortController(), new AbortController()];
    const first = ask(url, {}, { signal: running.signal });
    await until(() => a.requests.length === 1, 'the first call');
    const second = ask(url, { messages: [user('Never sent')] }, { signal: waiting.signal });
    await sleep(100);
    waiting.abort();
    await expect(second).rejects.toThrow();
    // A round trip lets the router see the hang-up before the slot is free.
    await said({ model: 'b,m' });
    running.abort();
    await expect(first).rejects.toThrow();
    expect([(await ask(url)).status, (await ask(url)).status, await said()]).toEqual([502, 502, 'a']);
    expect(a.requests.map(({ raw }) => raw).join()).not.toContain('Never sent');
  });

  test.each([
    ['before the request', 'async beforeRequest(ctx) { await ctx.call(side); }'],
    [
      'in the reply',
      'async *handle(ctx, next) { for await (const e of next()) { if (e.type === "text") await ctx.call(side); yield e; } }',
    ],
  ])("does not deadlock on a plugin's side call %s", async (_, hook) => {
    const plugin = `const side = { model: 'a,m', max_tokens: 9, messages: [{ role: 'user', content: 'Aside' }] };
      export default { name: 'aside', ${hook} };`;
    const { a, said } = await three(
      {},
      { maxConcurrent: 1, transformers: ['./aside.mjs'] },
      { files: { 'aside.mjs': plugin } },
    );
    expect([await Promise.all([said(), said()]), a.requests.length]).toEqual([['a', 'a'], 4]);
  });

  // The order of arrival cannot be fixed over HTTP.
  test('serves in order of arrival, under the latest limit', async () => {
    const queues = new ProviderQueues();
    const entered = [];
    const leave = {};
    const enter = (id, maxConcurrent) =>
      void queues
        .acquire(
          { name: 'p', maxConcurrent, timeouts: { firstByteMs: 60_000 } },
          new AbortController().signal,
          () => {},
        )
        .then((done) => {
          entered.push(id);
          leave[id] = done;
        });
    const soFar = () => sleep(0).then(() => entered.join(''));
    for (const id of 'abc') enter(id, 1);
    expect(await soFar()).toBe('a');
    enter('d', 2);
    expect(await soFar()).toBe('ab');
    enter('e', 1);
    leave.a();
    expect(await soFar()).toBe('ab');
    leave.b();
    expect(await soFar()).toBe('abc');
  });
});

test('a call that waits too long for a slot fails as a timeout, and leaves the queue', async () => {
  const queues = new ProviderQueues();
  const enter = (firstByteMs) =>
    queues.acquire({ name: 'p', maxConcurrent: 1, timeouts: { firstByteMs } }, new AbortController().signal, () => {});
  const leave = await enter(1);
  await expect(enter(1)).rejects.toMatchObject({ kind: 'timeout' });
  const next = enter(60_000);
  leave();
  expect(await next).toBeTypeOf('function');
});
