import { expect, test } from 'vitest';
import { afterTools, answer, TOOLS, user } from '../support/client.js';
import { call, chat, delta, finish } from '../support/provider.js';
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
