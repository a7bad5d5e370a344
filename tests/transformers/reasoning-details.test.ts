import { expect, test } from 'vitest';
import { afterTools, answer, TOOLS, user } from '../support/client.js';
import { call, chat, delta, finish } from '../support/provider.js';
import { behind } from './support.js';

const thought = (text, more) => ({ type: 'reasoning.text', index: 0, text, ...more });
const SEALED = { type: 'reasoning.encrypted', id: 'c1', data: 'opaque' };

/** Returns the assistant's turn as it is sent back to `model`, by a second router that never saw the reply. */
async function replayed(fragments, model = 'p,m1') {
  const chunks = fragments.map((fragment) => delta({ reasoning_details: [fragment] }));
  const reply = chat(...chunks, call(0, 'c1', 'Status', '{}'), finish('tool_calls'));
  const message = await answer((await behind('reasoning-details', reply)).url, { tools: TOOLS });
  const { url, provider } = await behind('reasoning-details', reply);
  await answer(url, { model, tools: TOOLS, messages: afterTools([user('Hello')], message) });
  return provider.last.body.messages[1];
}

test('fragments are joined, and go back with the call id that they name', async () => {
  const turn = await replayed([thought('a'), thought('b'), thought('', { signature: 's' }), SEALED]);
  expect(turn.reasoning_details).toEqual([thought('ab', { signature: 's' }), SEALED]);
  expect(turn.tool_calls[0].id).toBe('c1');
});

test('another model gets none', async () => {
  expect(await replayed([SEALED], 'p,m2')).not.toHaveProperty('reasoning_details');
});

test('thinking that needs a signature and never got one is left out', async () => {
  expect(await replayed([thought('a', { format: 'anthropic-claude-v1' })])).not.toHaveProperty('reasoning_details');
});
