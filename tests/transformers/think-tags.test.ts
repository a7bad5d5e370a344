import { expect, test } from 'vitest';
import { answer, ask, textOf, thinkingOf } from '../support/client.js';
import { chat, delta, finish, says, sliced } from '../support/provider.js';
import { behind, THINKING } from './support.js';

const split = (message) => [thinkingOf(message), textOf(message)];

test.each([
  ['\n<think>a </thin b</think>\n\nanswer', {}, 'a </thin b', 'answer'],
  ['[THINK]a[/THINK]answer', {}, 'a', 'answer'],
  ['use <think>a</think> tags', {}, '', 'use <think>a</think> tags'],
  [' <thing>', {}, '', ' <thing>'],
  ['<thi', {}, '', '<thi'],
  ['a</think>answer', { startsOpen: true }, 'a', 'answer'],
  ['<r>a</r>answer', { tags: [['<r>', '</r>']] }, 'a', 'answer'],
  [
    '<r>!a;b',
    {
      tags: [
        ['<r>!', ';'],
        ['<r>', '</r>'],
      ],
    },
    'a',
    'b',
  ],
])('%j with %j, in chunks of any size', async (reply, options, ...expected) => {
  const { url, provider } = await behind(['think-tags', options]);
  for (const size of [1, 3, 100]) {
    provider.script(chat(...sliced(reply, size), finish('stop')));
    expect(split(await answer(url, THINKING))).toEqual(expected);
  }
});

test('startsOpen leaves the answer alone when the provider has split the thinking off', async () => {
  const reply = chat(delta({ reasoning_content: 'a' }), delta({ content: 'answer' }), finish('stop'));
  const { url } = await behind(['think-tags', { startsOpen: true }], reply);
  expect(split(await answer(url, THINKING))).toEqual(['a', 'answer']);
});

test('a section that never closes is not a finished answer', async () => {
  const { url } = await behind('think-tags', says('<think>on and on'));
  expect((await ask(url, THINKING)).error.message).toContain('empty reply');
});

test('it can be removed', async () => {
  const { url } = await behind('-think-tags', says('<think>a</think>b'));
  expect(split(await answer(url, THINKING))).toEqual(['', '<think>a</think>b']);
});
