import { expect, test } from 'vitest';
import { collectMessage } from '../../src/messages/collect.js';
import { encodeSignature, isOwnSignature, MAX_CARRIED_BYTES, readCarriedState } from '../../src/messages/signature.js';
import { afterTools, answer, assistant, TOOLS, toolResult, toolUse, user } from '../support/client.js';
import { call, chat, delta, finish, says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';

// Users' transcripts hold signatures like this one. Never change it: a new format gets a literal of its own.
const FORMAT_1 =
  'ccr1.W3sib3duZXIiOiJyZWFzb25pbmctY29udGVudCIsInRhcmdldCI6InAsbTEiLCJ2YWx1ZSI6Ik_DuT8g8J-miiJ9LHsib3duZXIiOiJAY2FsbElkcyIsInRhcmdldCI6InAsbTEiLCJ2YWx1ZSI6eyJ0b29sdV8xIjoiY2FsbF9vd24ifX0seyJvd25lciI6Im1lbW8iLCJ2YWx1ZSI6eyJuIjoxfX1d';

const signed = (signature) => ({ type: 'thinking', thinking: '', signature });
const carried = (signatures, target) => Object.fromEntries(readCarriedState(signatures.map(signed), target));
const deepseek = (provider) => serve(simple(provider, { preset: 'deepseek' }));

test('a format 1 signature stays readable', () => {
  expect(carried([FORMAT_1], 'p,m1')).toEqual({
    'reasoning-content': 'Où? 🦊',
    '@callIds': { toolu_1: 'call_own' },
    memo: { n: 1 },
  });
  expect(carried([FORMAT_1], 'p,other')).toEqual({ memo: { n: 1 } });
});

test.each([
  ['p,m1', 'Où? 🦊', 'call_own'],
  ['p,other', '', 'toolu_1'],
])('a transcript in format 1 gives %s only its own state', async (model, reasoning_content, id) => {
  const provider = await startProvider(says('ok'));
  const turn = assistant([signed(FORMAT_1), toolUse('toolu_1', 'Status', {})]);
  await answer((await deepseek(provider)).url, {
    model,
    messages: [user('Go'), turn, user([toolResult('toolu_1', 'up')])],
  });
  expect(provider.last.body.messages.slice(1)).toMatchObject([
    { reasoning_content, tool_calls: [{ id }] },
    { tool_call_id: id },
  ]);
});

test.each([{ type: 'adaptive' }, undefined])('state reaches another router with thinking: %j', async (thinking) => {
  const reply = chat(delta({ reasoning_content: 'Hm.' }), call(0, 'own', 'Status', '{}'), finish('tool_calls'));
  const provider = await startProvider(reply, says('ok'));
  const fields = { thinking, tools: TOOLS, messages: [user('Go')] };
  const message = await answer((await deepseek(provider)).url, fields);
  await answer((await deepseek(provider)).url, { ...fields, messages: afterTools(fields.messages, message) });
  expect(message.content[0].thinking).toBe(thinking ? 'Hm.' : '');
  expect(provider.last.body.messages[1]).toMatchObject({ reasoning_content: 'Hm.', tool_calls: [{ id: 'own' }] });
});

test.each([
  ['foreign', 'EqQBCkYIBxgC'],
  ['cut short', FORMAT_1.slice(0, 60)],
  ['of a later format', FORMAT_1.replace('ccr1', 'ccr2')],
  ['of the wrong shape', encodeSignature([{ owner: 7, value: 1 }])],
  ['too large', encodeSignature([{ owner: 'memo', value: 'x'.repeat(4 * MAX_CARRIED_BYTES) }])],
])('a signature that is %s carries nothing', (_, signature) => {
  expect(carried([signature], 'p,m1')).toEqual({});
});

test('a later entry replaces an earlier one of its owner', () => {
  expect(carried([FORMAT_1, encodeSignature([{ owner: 'memo', value: 2 }])], undefined)).toEqual({ memo: 2 });
});

test('signatures of any format are told from foreign ones', () => {
  expect([FORMAT_1, 'ccr2.x', 'EqQBCkYIBxgC', ''].map(isOwnSignature)).toEqual([true, true, false, false]);
});

test('a whole thinking block keeps its own signature, and carried state takes another block', async () => {
  const block = { type: 'thinking', thinking: 'Hm.', signature: 'EqQBCkYIBxgC' };
  const entry = { owner: 'memo', value: 1 };
  const events = [
    { type: 'carry', entry },
    { type: 'block', block },
    { type: 'stop', reason: 'end_turn' },
  ];
  const { content } = await collectMessage(events, { model: 'm', max_tokens: 9, messages: [user('Go')] });
  expect(content).toEqual([block, signed(encodeSignature([entry]))]);
});
