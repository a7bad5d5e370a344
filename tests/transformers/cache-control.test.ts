import { expect, test } from 'vitest';
import { answer, assistant, TOOLS, text, toolResult, toolUse, user } from '../support/client.js';
import { says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';
import { behind } from './support.js';

const MARK = { cache_control: { type: 'ephemeral' } };
const request = {
  system: [text('rules', MARK)],
  tools: [{ ...TOOLS[0], ...MARK }],
  messages: [user('go'), assistant([toolUse('a', 'Read', {})]), user([toolResult('a', 'result', MARK)])],
};

test('markers stay on the system text, the tools and a tool result', async () => {
  const { url, provider } = await behind('cache-control', says('ok'));
  await answer(url, request);
  const { messages, tools } = provider.last.body;
  expect([0, 1, 3].map((at) => messages[at].content)).toEqual([
    [text('rules', MARK)],
    [text('go')],
    [text('result', MARK)],
  ]);
  expect(tools[0]).toMatchObject(MARK);
});

test('a model outside its patterns gets none', async () => {
  const { url, provider } = await behind(['cache-control', { models: ['*claude*'] }], says('ok'));
  await answer(url, request);
  expect(provider.last.raw).not.toContain('cache_control');
});

test('a target that refuses markers gets none, and its text stays a string', async () => {
  const provider = await startProvider(says('ok'));
  const { url } = await serve(simple(provider, { transformers: ['cache-control'], quirks: { cacheMarkers: false } }));
  await answer(url, request);
  expect(provider.last.raw).not.toContain('cache_control');
  expect(provider.last.body.messages[0].content).toBe('rules');
});
