import { expect, onTestFinished, test, vi } from 'vitest';
import { answer, assistant, KEY, TOOLS, text, user } from '../support/client.js';
import { chat, delta, finish, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';

const MARK = { cache_control: { type: 'ephemeral' } };
const LONG = 'word '.repeat(500);
const FIRST = { tools: TOOLS, system: [text(LONG, MARK)], messages: [user([text(LONG, MARK)])] };
const reports = (prompt_tokens, more) =>
  chat(delta({ content: 'ok' }), finish('stop', { prompt_tokens, completion_tokens: 1, ...more }));

async function start(...replies) {
  const provider = await startProvider(...replies);
  const server = { keys: { one: { key: KEY }, two: { key: 'other-key' } } };
  const router = await serve(simple(provider, { transformers: ['cache-estimate'] }, { server }));
  /** Sends a request, and returns its plain input, cache-write and cache-read tokens. */
  const turn = async (fields, options) => {
    const { usage } = await answer(router.url, { ...FIRST, ...fields }, options);
    return [usage.input_tokens, usage.cache_creation_input_tokens, usage.cache_read_input_tokens];
  };
  return { ...router, turn };
}

test.each([true, false])('what one turn wrote the next reads, though the marker moved (stream: %s)', async (stream) => {
  const { turn } = await start(reports(1000), reports(1200));
  expect(await turn({ stream })).toEqual([1, 999, 0]);
  const later = { stream, messages: [user(LONG), assistant('ok'), user([text('More', MARK)])] };
  expect(await turn(later)).toEqual([1, 200, 999]);
  expect(await turn(later)).toEqual([1, 0, 1199]);
});

test.each([
  ['other tools', { tools: TOOLS.slice(1) }],
  ['other system text', { system: [text('Other', MARK)] }],
  ['another target', { model: 'p,m2' }],
  ['another client', {}, { headers: { 'x-api-key': 'other-key' } }],
])('%s: all is written anew', async (_, fields, options = {}) => {
  const { turn } = await start(reports(1000));
  await turn();
  expect(await turn(fields, options)).toEqual([1, 999, 0]);
});

test('a prefix lives for five minutes from its last use', async () => {
  const { turn } = await start(reports(1000));
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  const read = [];
  for (const seconds of [0, 290, 290, 310]) {
    vi.setSystemTime(Date.now() + seconds * 1000);
    read.push((await turn())[2]);
  }
  expect(read).toEqual([0, 999, 999, 0]);
});

test('the parts sum to the total even when it shrinks', async () => {
  const { turn } = await start(reports(1000), reports(10));
  await turn();
  expect(await turn()).toEqual([1, 0, 9]);
});

test("the provider's own figures, and a request without markers, are left alone", async () => {
  const { turn } = await start(reports(1000, { prompt_tokens_details: { cached_tokens: 300 } }), reports(1000));
  expect(await turn()).toEqual([700, 0, 300]);
  expect(await turn({ system: LONG, messages: [user('Hi')] })).toEqual([1000, 0, 0]);
});

test("the trace keeps the provider's usage, and labels the estimate", async () => {
  const { url, turn, traces } = await start(reports(1000));
  expect((await answer(url, FIRST)).usage.cache_creation.ephemeral_5m_input_tokens).toBe(999);
  await turn();
  const lines = await traces();
  const real = { input: 1000, cacheRead: 0, cacheWrite: 0 };
  expect(lines.map(({ tokens }) => tokens)).toMatchObject([real, real]);
  expect(lines[1].notes.join()).toMatch(/an estimate: 999 read/);
});
