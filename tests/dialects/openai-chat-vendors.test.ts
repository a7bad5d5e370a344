import { expect, test } from 'vitest';
import { afterTools, answer, assistant, TOOLS, text, tool, toolResult, toolUse, user } from '../support/client.js';
import { call, chat, delta, finish, says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';

const FOREIGN = [user('Hi'), assistant([toolUse('toolu_1', 'Status', {}), toolUse('toolu_2', 'Status', {})])];
const RESULTS = [toolResult('toolu_1', 'one'), toolResult('toolu_2', 'two')];

async function start(more, ...replies) {
  const provider = await startProvider(...replies);
  const { url } = await serve(simple(provider, more));
  return { url, provider };
}

async function sent(more, fields) {
  const { url, provider } = await start(more, says('ok'));
  await answer(url, fields);
  return provider.last.body;
}

test('extra_content returns on its own call, though it came in a delta of its own', async () => {
  const extra_content = { google: { thought_signature: 'c2ln' } };
  const called = (id) => delta({ tool_calls: [{ id, function: { name: 'Status', arguments: '{}' } }] });
  const reply = chat(called('a'), delta({ tool_calls: [{ extra_content }] }), called('b'), finish('stop'));
  const { url, provider } = await start({}, reply, says('ok'));
  const fields = { model: 'p,gemini-3-flash', tools: TOOLS };
  const messages = afterTools([user('Hello')], await answer(url, fields));

  await answer(url, { ...fields, messages });
  expect(provider.last.body.messages[1].tool_calls.map((call) => call.extra_content)).toEqual([
    extra_content,
    undefined,
  ]);
  await answer(url, { tools: TOOLS, messages });
  expect(provider.last.raw).not.toContain('extra_content');
});

test("another model's first call gets Gemini's placeholder signature", async () => {
  const { messages } = await sent(
    {},
    { model: 'p,gemini-3-flash', tools: TOOLS, messages: [...FOREIGN, user(RESULTS)] },
  );
  const signatures = messages[1].tool_calls.map((call) => call.extra_content?.google.thought_signature);
  expect(signatures).toEqual(['skip_thought_signature_validator', undefined]);
});

test('Mistral gets distinct nine-character ids, and no user message straight after a result', async () => {
  const { messages } = await sent(
    { preset: 'mistral' },
    { tools: TOOLS, messages: [...FOREIGN, user([...RESULTS, text('Go on.')])] },
  );
  const ids = messages[1].tool_calls.map(({ id }) => id);
  expect(ids.join(' ')).toMatch(/^([a-z\d]{9}) (?!\1)[a-z\d]{9}$/);
  expect(messages.map((message) => message.tool_call_id ?? message.role)).toEqual([
    'user',
    'assistant',
    ...ids,
    'assistant',
    'user',
  ]);
});

test.each([
  ['llamacpp', { type: 'tool', name: 'Read' }, 'required', 1],
  ['moonshot', { type: 'any' }, 'auto', TOOLS.length],
  ['zai', { type: 'none' }, undefined, undefined],
])('%s meets the choice %j by narrowing the tools', async (preset, tool_choice, choice, count) => {
  const body = await sent({ preset }, { tools: TOOLS, tool_choice });
  expect([body.tool_choice, body.tools?.length]).toEqual([choice, count]);
});

test('Moonshot gets no type beside anyOf, at any depth', async () => {
  const item = { type: 'string', anyOf: [{ minLength: 2 }, { enum: [''] }] };
  const { tools } = await sent(
    { preset: 'moonshot' },
    { tools: [tool('Put', { list: { type: 'array', items: item } })] },
  );
  expect(tools[0].function.parameters.properties.list.items).toEqual({
    anyOf: [
      { type: 'string', minLength: 2 },
      { type: 'string', enum: [''] },
    ],
  });
});

test("a search becomes OpenRouter's web plugin, and only allowed sources come back", async () => {
  const cite = (url) => delta({ annotations: [{ type: 'url_citation', url_citation: { url, title: 'A page' } }] });
  const reply = chat(
    cite('https://docs.good.test/a'),
    cite('https://notgood.test/b'),
    delta({ content: 'Found.' }),
    finish('stop'),
  );
  const { url, provider } = await start({ preset: 'openrouter' }, reply);
  const { content } = await answer(url, {
    tools: [{ type: 'web_search_20250305', name: 'web_search', allowed_domains: ['good.test'] }],
    messages: [user('Perform a web search for the query: node lts')],
  });

  expect(provider.last.body.plugins).toEqual([{ id: 'web', include_domains: ['good.test'] }]);
  expect(content).toMatchObject([
    { text: 'Found.' },
    { type: 'server_tool_use', input: { query: 'node lts' } },
    { type: 'web_search_tool_result', content: [{ url: 'https://docs.good.test/a' }] },
  ]);
});

test.each([
  ['zai', 'glm-5.3', { tool_stream: true }],
  ['zai-coding-plan', 'glm-5.4', { tool_stream: true }],
  ['dashscope', 'qwen3.8-max', { preserve_thinking: true }],
  ['vercel', 'minimax/minimax-m3', { providerOptions: { gateway: { caching: 'auto' } } }],
])('%s sends %s its own fields', async (preset, model, fields) => {
  expect(await sent({ preset }, { model: `p,${model}`, tools: TOOLS })).toMatchObject(fields);
});

test('an older Qwen is not sent preserve_thinking', async () => {
  expect(await sent({ preset: 'dashscope' }, { model: 'p,qwen3-max' })).not.toHaveProperty('preserve_thinking');
});

test.each([
  ['dashscope', { reasoning_content: 'My plan' }],
  ['siliconflow', { reasoning_content: 'My plan' }],
  ['together', { reasoning: 'My plan' }],
  ['groq', { reasoning: 'My plan' }],
  ['vllm', { reasoning: 'My plan' }],
  ['mistral', { content: [{ type: 'thinking', thinking: [{ type: 'text', text: 'My plan' }] }] }],
])('%s gets its reasoning back in the form that it wrote', async (preset, thought) => {
  const reply = chat(delta(thought), call(0, 'abcdefghi', 'Status', '{}'), finish('tool_calls'));
  const { url, provider } = await start({ preset }, reply, says('ok'));
  const fields = { tools: TOOLS, thinking: { type: 'adaptive' } };
  await answer(url, { ...fields, messages: afterTools([user('Hello')], await answer(url, fields)) });
  expect(provider.last.body.messages[1]).toMatchObject(thought);
});

test.each([
  ['deepseek', { type: 'string', pattern: '^\\p{L}+$' }],
  ['llamacpp', { type: 'string', pattern: '^https?://' }],
  ['moonshot', { enum: ['a', 'b'] }],
  ['moonshot-cn', { type: 'array', items: [{ type: 'number' }, { type: 'number' }] }],
])('%s is not sent the schema %j, which it refuses', async (preset, value) => {
  const { tools } = await sent({ preset }, { tools: [tool('Put', { value })] });
  expect(tools[0].function.parameters.properties.value).not.toEqual(value);
});
