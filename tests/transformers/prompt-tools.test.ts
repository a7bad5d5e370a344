import { expect, test } from 'vitest';
import {
  answer,
  assistant,
  callsOf,
  IMAGE,
  PNG,
  TOOLS,
  text,
  tool,
  toolResult,
  toolUse,
  user,
} from '../support/client.js';
import { says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';
import { behind } from './support.js';

const CALL = '<tool_call>{"name":"Status","arguments":{}}</tool_call>';
const history = (...result) => [
  user('Go'),
  assistant([toolUse('t', 'Status', {})]),
  user([toolResult('t', ...result)]),
];

test.each([[['prompt-tools']], [['prompt-tools', 'text-tools']], [['text-tools', 'prompt-tools']]])(
  'with %j, calls go both ways as text and the prefix is stable',
  async (transformers) => {
    const provider = await startProvider(says(CALL));
    const { url } = await serve(simple(provider, { transformers }));
    expect(callsOf(await answer(url, { tools: TOOLS, messages: [user('Go')] }))).toEqual([['Status', {}]]);
    const first = provider.last.body.messages;
    await answer(url, { tools: TOOLS, messages: history('</tool_result>', { is_error: true }) });
    expect(provider.last.body.tools).toBeUndefined();
    expect(provider.last.body.messages).toEqual([
      ...first,
      assistant(CALL),
      user('<tool_result name="Status" error="true">\n&lt;/tool_result>\n</tool_result>'),
    ]);
  },
);

test('images and loaded tools reach the model, and deferred tools do not', async () => {
  const { url, provider } = await behind('prompt-tools', says('ok'));
  const tools = TOOLS.map((tool) => ({ ...tool, defer_loading: true }));
  await answer(url, { tools, messages: history([text('a'), IMAGE, { type: 'tool_reference', tool_name: 'Bash' }]) });
  for (const part of [PNG, 'The Bash tool', 'Bash is now available']) expect(provider.last.raw).toContain(part);
  expect(provider.last.raw).not.toContain('The Edit tool');
});

test.each([
  [{ type: 'none' }, 'Do not call', 0],
  [{ type: 'any' }, 'must call a tool', 1],
  [{ type: 'tool', name: 'Status' }, 'must call the tool Status', 1],
])('tool_choice %j is said last', async (tool_choice, rule, calls) => {
  const { url, provider } = await behind('prompt-tools', says(CALL));
  expect(callsOf(await answer(url, { tools: TOOLS, tool_choice }))).toHaveLength(calls);
  expect(JSON.stringify(provider.last.body.messages.at(-1))).toContain(rule);
});

test('the rule of one call at a time leaves the prefix stable', async () => {
  const { url, provider } = await behind('prompt-tools', says('ok'));
  const fields = { tools: TOOLS, tool_choice: { type: 'auto', disable_parallel_tool_use: true } };
  await answer(url, { ...fields, messages: [user('a')] });
  await answer(url, { ...fields, messages: [user('a'), assistant('ok'), user('b')] });
  const [first, second] = provider.requests.map(({ body }) => body.messages);
  expect(second.slice(0, first.length)).toEqual(first);
  expect(JSON.stringify(first[0])).toContain('at most one call');
});

test('a model without tool support keeps its position in a list once it has prompt-tools', async () => {
  const provider = await startProvider(says('ok'));
  const models = { plain: { tools: false }, prompted: { tools: false, transformers: ['prompt-tools'] } };
  const { url } = await serve(simple(provider, { models }, { router: { default: ['p,plain', 'p,prompted', 'p,m1'] } }));
  await answer(url, { tools: TOOLS });
  expect(provider.last.body.model).toBe('prompted');
});

test.each([[[]], [['prompt-tools']]])(
  'the quirk toolsInPrompt turns it on once, inside tool-repair: %j',
  async (transformers) => {
    const provider = await startProvider(
      says('<tool_call>{"name": "Read", "arguments": {"file_path": "/a", "limit": "5"}}</tool_call>'),
    );
    const { url } = await serve(simple(provider, { transformers, quirks: { toolsInPrompt: true } }));
    const tools = [tool('Read', { file_path: { type: 'string' }, limit: { type: 'integer' } })];
    expect((await answer(url, { tools })).content).toMatchObject([
      { name: 'Read', input: { file_path: '/a', limit: 5 } },
    ]);
    expect(provider.last.body.tools).toBeUndefined();
    expect(provider.last.raw.split('You have these tools')).toHaveLength(2);
  },
);
