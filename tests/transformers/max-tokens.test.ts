import { expect, test } from 'vitest';
import { answer } from '../support/client.js';
import { says } from '../support/provider.js';
import { behind } from './support.js';

test.each([
  [5000, 2000],
  [100, 100],
])('under a ceiling of 2000, %i is sent as %i', async (max_tokens, sent) => {
  const { url, provider } = await behind(['max-tokens', { max: 2000 }], says('ok'));
  await answer(url, { max_tokens });
  expect(provider.last.body.max_tokens).toBe(sent);
});
