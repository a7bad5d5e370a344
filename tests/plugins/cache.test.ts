import { afterEach, expect, test, vi } from 'vitest';
import { afterTools, answer, ask, TOOLS, textOf, user, usesOf } from '../support/client.js';
import { call, calls, chat, dataEvents, delta, failure, finish, says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';

async function start(replies, { options = {}, entry = {}, ...rest } = {}) {
  const provider = await startProvider(...replies);
  const config = simple(provider, entry, { plugins: [['cache', options]], ...rest });
  return { provider, config, ...(await serve(config)) };
}

afterEach(() => vi.restoreAllMocks());

test('a repeat is answered without the provider, streamed or whole, at no cost', async () => {
  const entry = { models: { m1: { price: { input: 1000, output: 1000 } } } };
  const { url, provider, traces } = await start([says('Once.')], { entry });
  const first = await answer(url, { metadata: { user_id: 'a' } });
  const again = await answer(url, { stream: false }, { headers: { 'x-claude-code-session-id': 'other' } });

  expect([textOf(again), again.usage, provider.requests.length]).toEqual(['Once.', first.usage, 1]);
  expect(again.id).not.toBe(first.id);
  expect((await traces()).map(({ costUsd }) => costUsd)).toEqual([expect.closeTo(0.11), 0]);
});

test("a repeated call has a fresh id, and still leads back to the provider's own id and state", async () => {
  const reply = chat(delta({ reasoning_content: 'Hm.' }), call(0, 'own_1', 'Status', '{}'), finish('tool_calls'));
  const { url, provider } = await start([reply, says('ok')], { entry: { preset: 'deepseek' } });
  const [first, again] = [await answer(url, { tools: TOOLS }), await answer(url, { tools: TOOLS })];
  await answer(url, { tools: TOOLS, messages: afterTools([user('Hello')], again) });

  expect(usesOf(again)[0].id).not.toBe(usesOf(first)[0].id);
  expect(provider.requests).toHaveLength(2);
  expect(provider.last.body.messages[1]).toMatchObject({ reasoning_content: 'Hm.', tool_calls: [{ id: 'own_1' }] });
});

test.each([
  ['an error', failure(500, 'oops')],
  ['a cut stream', dataEvents([delta({ content: 'Hal' })])],
  ['a reply at its output limit', chat(delta({ content: 'Hal' }), finish('length'))],
  ['a refusal', chat(delta({ content: 'No.' }), finish('content_filter'))],
  ['a call that does not parse', calls('Bash', '{"command":"rm')],
])('%s is not kept', async (_, reply) => {
  const { url } = await start([reply, says('Whole.')]);
  await ask(url, { tools: TOOLS });
  expect(textOf(await answer(url, { tools: TOOLS }))).toBe('Whole.');
});

test('another client, another header and another model each get their own answer', async () => {
  const server = { keys: { a: { key: 'key-of-a' }, b: { key: 'key-of-b' } } };
  const { url, provider, config, write } = await start([says('ok')], { server });
  const as = (key, more) => answer(url, {}, { headers: { 'x-api-key': key, ...more } });
  await as('key-of-a');
  await as('key-of-b');
  await as('key-of-a', { 'x-team': 'docs' });
  await as('key-of-a');
  expect(provider.requests).toHaveLength(3);

  write({ 'config.json5': { ...config, router: { default: 'p,m2' } } });
  await as('key-of-a');
  expect(provider.last.body.model).toBe('m2');
});

test.each([
  [{}, 2],
  [{ maxEntries: 1 }, 3],
  [{ maxBytes: 50 }, 3],
])('with the limits %j, asking for A, B and A takes %i calls', async (options, count) => {
  const { url, provider } = await start([says('ok')], { options });
  for (const content of ['A', 'B', 'A']) await answer(url, { messages: [user(content)] });
  expect(provider.requests).toHaveLength(count);
});

test('a reply expires after ttlMs', async () => {
  const { url } = await start([says('Old.'), says('New.')], { options: { ttlMs: 60_000 } });
  await answer(url);
  const now = performance.now.bind(performance);
  vi.spyOn(performance, 'now').mockImplementation(() => now() + 60_001);
  await vi.waitFor(async () => expect(textOf(await answer(url))).toBe('New.'), 10_000);
});
