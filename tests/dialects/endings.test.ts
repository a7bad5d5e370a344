import { expect, test } from 'vitest';
import { answer, ask, textOf } from '../support/client.js';
import { chat, dataEvents, delta, finish, says } from '../support/provider.js';
import { pair } from '../support/router.js';

test('text after a finish reason is whole only if the stream is then closed', async () => {
  const chunks = [delta({ content: 'One.' }), finish('stop'), delta({ content: ' Two' })];
  const { url } = await pair(dataEvents(chunks), chat(...chunks));
  expect((await ask(url)).error.message).toMatch(/before it was finished/);
  expect(textOf(await answer(url))).toBe('One. Two');
});

test('a keep-alive word among the chunks is passed over', async () => {
  const { url } = await pair(chat('keep-alive', delta({ content: 'ok' }), finish('stop')));
  expect(textOf(await answer(url))).toBe('ok');
});

test('a stop sequence inside a think section does not end the reply', async () => {
  const { url } = await pair(says('<think>end with </v></think><v>no</v> and more'));
  const message = await answer(url, { stop_sequences: ['</v>'] });
  expect([textOf(message), message.stop_sequence]).toEqual(['<v>no', '</v>']);
  expect(message.usage.output_tokens).toBeGreaterThan(0);
});
