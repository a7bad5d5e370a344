import { describe, expect, test } from 'vitest';
import { afterTools, answer, assistant, TOOLS, toolResult, toolUse, user } from '../support/client.js';
import { call, chat, delta, failure, finish, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';
import { behind, THINKING } from './support.js';

const reply = chat(
  delta({ reasoning_content: 'one ' }),
  delta({ reasoning_content: 'two' }),
  call(0, 'c1', 'Status', '{}'),
  finish('tool_calls'),
);

test.each([
  ['shown reasoning goes back', {}, THINKING, 'p,m1', { reasoning_content: 'one two' }],
  ['hidden reasoning goes back', {}, {}, 'p,m1', { reasoning_content: 'one two' }],
  ['the field can be chosen', { field: 'reasoning' }, {}, 'p,m1', { reasoning: 'one two' }],
  ['another model gets the filler', {}, THINKING, 'p,m2', { reasoning_content: '' }],
  ['the filler can be turned off', { filler: null }, THINKING, 'p,m2', {}],
])('%s', async (_, options, fields, model, expected) => {
  const { url, provider } = await behind(['reasoning-content', options], reply);
  const message = await answer(url, { tools: TOOLS, ...fields });
  await answer(url, { tools: TOOLS, ...fields, model, messages: afterTools([user('Hello')], message) });
  const { reasoning, reasoning_content, content } = provider.last.body.messages[1];
  expect({ reasoning, reasoning_content }).toEqual(expected);
  expect(content).toBeFalsy();
});

describe('the quirk reasoningField', () => {
  const start = async (settings, ...replies) => {
    const provider = await startProvider(...replies);
    return { provider, ...(await serve(simple(provider, settings))) };
  };
  const thought = { type: 'thinking', thinking: 'shown', signature: 'foreign' };
  const history = [
    user('Hello'),
    assistant([thought, toolUse('a', 'Status', {})]),
    user([toolResult('a', 'x')]),
    assistant([toolUse('b', 'Status', {})]),
    user([toolResult('b', 'x')]),
    assistant('Done.'),
    user('Thanks'),
  ];
  const listReasoning = ({ last }, field) =>
    last.body.messages.filter(({ role }) => role === 'assistant').map((message) => message[field]);
  const thinkingPart = (text) => ({ type: 'thinking', thinking: [{ type: 'text', text }], closed: true });

  test.each([
    ["sends neither another model's thinking nor a filler", {}, [], [undefined, undefined, undefined]],
    ["overrides a listed transformer's field", {}, ['reasoning-content'], ['', '', '']],
    ['sends the filler that a quirk asks for', { reasoningFiller: ' ' }, [], [' ', ' ', ' ']],
    ["prefers that filler to a listed transformer's", { reasoningFiller: ' ' }, ['reasoning-content'], [' ', ' ', ' ']],
    ['yields to a user who removes the transformer', {}, ['-reasoning-content'], [undefined, undefined, undefined]],
  ])('%s', async (_, quirks, transformers, expected) => {
    const { url, provider } = await start({ transformers, quirks: { reasoningField: 'reasoning', ...quirks } }, reply);
    await answer(url, { tools: TOOLS, messages: history });
    expect(listReasoning(provider, 'reasoning')).toEqual(expected);
    expect(provider.last.raw).not.toContain('reasoning_content');
  });

  test("content carries Mistral's thinking part, even when it is hidden, and has no filler", async () => {
    const thinks = chat(
      ...['one ', 'two'].map((text) => delta({ content: [thinkingPart(text)] })),
      delta({ content: 'Looking.' }),
      call(0, 'c1', 'Status', '{}'),
      finish('tool_calls'),
    );
    const { url, provider } = await start({ quirks: { reasoningField: 'content' } }, thinks);
    const message = await answer(url, { tools: TOOLS, messages: history });
    await answer(url, { tools: TOOLS, messages: afterTools(history, message) });
    expect(listReasoning(provider, 'content')).toEqual([
      null,
      null,
      'Done.',
      [thinkingPart('one two'), { type: 'text', text: 'Looking.' }],
    ]);
  });

  test.each(['reasoning', 'content'])(
    '%s takes nothing from another model behind the router',
    async (reasoningField) => {
      const { url, provider } = await start({ quirks: { reasoningField } }, reply);
      const fields = { tools: TOOLS, ...THINKING };
      const messages = afterTools([user('Hello')], await answer(url, fields));
      for (const model of ['p,m1', 'p,m2']) await answer(url, { ...fields, model, messages });
      expect(provider.requests.map(({ raw }) => raw.includes('one two'))).toEqual([false, true, false]);
    },
  );

  test.each([null, 'reasoning_content'])(
    'at %s gains a filler when the host demands the field',
    async (reasoningField) => {
      const demands = (res, request) => {
        const lacks = request.body.messages.some((message) => message.tool_calls && !message.reasoning_content);
        const refusal = failure(400, 'The `reasoning_content` in the thinking mode must be passed back to the API.');
        return (lacks ? refusal : reply)(res, request);
      };
      const { url, provider } = await start({ quirks: { reasoningField } }, demands);
      await answer(url, { tools: TOOLS, messages: history });
      expect(listReasoning(provider, 'reasoning_content')).toEqual([' ', ' ', ' ']);
    },
  );

  test('none turns off both transformers that send reasoning back', async () => {
    const details = delta({ reasoning: 'plan', reasoning_details: [{ type: 'reasoning.text', text: 'plan' }] });
    const { url, provider } = await start(
      { transformers: ['reasoning-content', 'reasoning-details'], quirks: { reasoningField: 'none' } },
      chat(details, call(0, 'c1', 'Status', '{}'), finish('tool_calls')),
    );
    const message = await answer(url, { tools: TOOLS, ...THINKING });
    await answer(url, { tools: TOOLS, messages: afterTools([user('Hello')], message) });
    expect(Object.keys(provider.last.body.messages[1])).toEqual(['role', 'content', 'tool_calls']);
  });
});
