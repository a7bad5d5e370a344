import { expect, test } from 'vitest';
import { answer, TOOLS } from '../support/client.js';
import { failure, says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';
import { behind } from './support.js';

test.each([
  [{}, /^Own.*one tool call at a time.*verbatim/s, false],
  [{ parallel: true }, /^Own.*several calls.*verbatim/s, undefined],
])('with %j, the rules follow the system prompt', async (options, prompt, parallel) => {
  const { url, provider } = await behind(['adapter-prompt', options], says('ok'));
  await answer(url, { system: 'Own', tools: TOOLS });
  expect(provider.last.body.messages[0].content).toMatch(prompt);
  expect(provider.last.body.parallel_tool_calls).toBe(parallel);
});

test('a request without tools is left alone', async () => {
  const { url, provider } = await behind('adapter-prompt', says('ok'));
  await answer(url, { system: 'Own' });
  expect(provider.last.body.messages[0].content).toBe('Own');
});

test('a target that takes no tool choice is sent none', async () => {
  const provider = await startProvider(says('ok'));
  const { url } = await serve(simple(provider, { transformers: ['adapter-prompt'], quirks: { toolChoices: [] } }));
  await answer(url, { tools: TOOLS });
  expect(provider.last.raw).not.toMatch(/tool_choice|parallel_tool_calls|Answer by calling/);
});

test('a provider that refuses parallel_tool_calls is asked again without it', async () => {
  const providerError = failure(400, "Unsupported parameter: 'parallel_tool_calls' is not supported with this model.");
  const { url, provider } = await behind('adapter-prompt', providerError, says('ok'));
  await answer(url, { tools: TOOLS });
  expect(provider.requests.map(({ body }) => body.parallel_tool_calls)).toEqual([false, undefined]);
});
