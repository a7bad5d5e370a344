import path from 'node:path';
import { expect, test } from 'vitest';
import returnField from '../../examples/return-field.js';
import { runTransformer } from '../../src/index.js';
import { capture } from '../support/capture.js';
import { afterTools, TOOLS, user } from '../support/client.js';
import { PROTOCOLS, speaks } from '../support/protocols/index.js';
import { call, delta, finish, frame, says, startProvider } from '../support/provider.js';
import { simple } from '../support/router.js';

const REQUEST = { model: 'any', max_tokens: 1024, stream: true, messages: [user('Hello')], tools: TOOLS };
const byHand = (...chunks) => ({
  version: 1,
  api: 'openai-chat',
  request: REQUEST,
  reply: { body: [...chunks, '[DONE]'].map((chunk) => frame(chunk)).join('') },
});
const THOUGHT = byHand(delta({ content: '<think>Hmm</think>Hi' }), finish('stop'));

test.each(Object.entries(PROTOCOLS))('a fixture captured in %s gives what it expects', async (_, protocol) => {
  const turn = { thinking: 'Hmm', state: 'c3RhdGU=', calls: [['Read', { file_path: '/a' }]] };
  const provider = await startProvider(speaks(protocol, turn));
  const transformers = [['max-tokens', { max: 3000 }]];
  const more = { ...protocol.entry, transformers, quirks: { sessionField: 'prompt_cache_key' } };
  const { replay } = await capture(
    simple(provider, more, { router: { default: `p,${protocol.model}` } }),
    { tools: TOOLS, max_tokens: 4096, thinking: { type: 'adaptive' }, metadata: { user_id: 'user-of-this-session' } },
    { headers: { 'x-claude-code-session-id': 'the-real-session' } },
  );
  const fixture = JSON.parse((await replay('--fixture')).stdout);

  const { upstream, message } = await runTransformer('max-tokens', fixture, { max: 3000 });
  expect({ upstream: upstream.body, message }).toEqual(fixture.expected);
  expect(message.stop_reason).toBe('tool_use');
  expect(provider.requests).toHaveLength(1);
});

test('a fixture is read from its file, and an object runs as it is', async () => {
  const { replay, home } = await capture(simple(await startProvider(says('Hello'))));
  await replay('--fixture', 'case.json');
  const seed = { name: 'seed', beforeRequest: (ctx) => void Object.assign(ctx.upstream.body, { seed: 7 }) };
  expect((await runTransformer(seed, path.join(home, 'case.json'))).upstream.body.seed).toBe(7);
});

test('a function gets its options, and state that it carried comes back', async () => {
  const fixture = byHand(delta({ turn_token: 'abc' }), call(0, 'call_1', 'Status', '{}'), finish('tool_calls'));
  const run = (request) => runTransformer(returnField, { ...fixture, request }, { field: 'turn_token' });
  const first = await run(REQUEST);
  expect(await run(REQUEST)).toEqual(first);

  const { upstream, notes } = await run({ ...REQUEST, messages: afterTools(REQUEST.messages, first.message) });
  expect(upstream.body.messages[1].turn_token).toBe('abc');
  expect(notes).toContain('return-field: returned turn_token');
});

test.each([
  ['think-tags', 'Hi'],
  [{ name: 'idle' }, '<think>Hmm</think>Hi'],
])('only %o runs, with no default transformer', async (transformer, text) => {
  expect((await runTransformer(transformer, THOUGHT)).message.content).toEqual([{ type: 'text', text }]);
});

test("a hook's failure is the client's error", async () => {
  const broken = { name: 'broken', beforeRequest: () => Promise.reject(new Error('oops')) };
  expect((await runTransformer(broken, THOUGHT)).error.message).toContain('broken failed in beforeRequest: oops');
});

test.each([
  ['an unknown built-in', 'think-tag', THOUGHT, /Did you mean "think-tags"/],
  ['a misspelled hook', { name: 'x', beforeReqest() {} }, THOUGHT, /unknown hook "beforeReqest"/],
  ['a later format', 'think-tags', { ...THOUGHT, version: 2 }, /Upgrade ccr/],
  ['a case with no version', 'think-tags', { ...THOUGHT, version: undefined }, /version: must be 1/],
  ['a missing file', 'think-tags', 'no-such-case.json', /no such file/],
  ['a second call', { name: 'twice', fetch: (_, next) => next().then(next) }, THOUGHT, /holds one reply/],
])('%s is refused', async (_, transformer, fixture, error) => {
  await expect(runTransformer(transformer, fixture)).rejects.toThrow(error);
});
