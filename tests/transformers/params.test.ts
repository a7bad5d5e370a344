import { expect, test } from 'vitest';
import { answer } from '../support/client.js';
import { says } from '../support/provider.js';
import { behind } from './support.js';

test('it merges and removes fields at any depth, and notes what it did', async () => {
  const options = { set: { seed: 7, stream_options: { extra: true } }, remove: ['top_p', 'no.such.field'] };
  const { url, provider, traces } = await behind(['params', options], says('ok'));
  await answer(url, { top_p: 0.5 });
  expect(provider.last.body).toMatchObject({ seed: 7, stream_options: { include_usage: true, extra: true } });
  expect(provider.last.body).not.toHaveProperty('top_p');
  expect((await traces())[0].notes).toEqual(['params: removed top_p', 'params: set seed, stream_options']);
});
