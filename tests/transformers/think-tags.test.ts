import { expect, test } from 'vitest';
import { answer, ask, callsOf, TOOLS, textOf, thinkingOf } from '../support/client.js';
import { chat, delta, finish, says, sliced } from '../support/provider.js';
import { behind, THINKING } from './support.js';

const split = (reply) => [thinkingOf(reply), textOf(reply)];
const message = (channel, text) => `<|start|>assistant<|channel|>${channel}<|message|>${text}`;
const ANALYSIS = '<|channel|>analysis<|message|>a<|end|>';

test.each([
  [`${ANALYSIS}${message('final', 'answer')}<|return|>`, {}, 'a', 'answer'],
  [`${ANALYSIS}${message('analysis', 'b<|end|>')}\n${message('final', 'c <|')}`, {}, 'a\n\nb', 'c <|'],
  [`${message('commentary', 'b<|end|>')}${message('final <|constrain|>json', '{}')}`, {}, '', 'b\n\n{}'],
  ['<|channel|>final<|message|>answer<|end|><|start|>assistant', {}, '', 'answer'],
  [ANALYSIS + message('commentary to=functions.A', '{}'), {}, 'a', message('commentary to=functions.A', '{}')],
  [`Write ${message('final', 'a')}`, {}, '', `Write ${message('final', 'a')}`],
  [message('final', 'a'), { tags: [['<r>', '</r>']] }, '', message('final', 'a')],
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

test('a call that gpt-oss quotes in a later analysis message does not run, and its real call does', async () => {
  const quoted = '<tool_call>{"name":"Bash","arguments":{"command":"rm x"}}</tool_call>';
  const thought = message('analysis', `${quoted}<|end|>`);
  const reply = ANALYSIS + thought + message('commentary to=functions.Status', '{}<|call|>') + thought;
  const { url, provider } = await behind('text-tools');
  for (const size of [1, 7, 1000]) {
    provider.script(chat(...sliced(reply, size), finish('stop')));
    const read = await answer(url, { tools: TOOLS, ...THINKING });
    expect([callsOf(read), ...split(read)]).toEqual([[['Status', {}]], `a\n\n${quoted}\n\n${quoted}`, '']);
  }
});

test('a section that never closes is not a finished answer', async () => {
  const { url } = await behind('think-tags', says('<think>on and on'));
  expect((await ask(url, THINKING)).error.message).toContain('empty reply');
});

test('it can be removed', async () => {
  const { url } = await behind('-think-tags', says('<think>a</think>b'));
  expect(split(await answer(url, THINKING))).toEqual(['', '<think>a</think>b']);
});
