import { expect, test } from 'vitest';
import { answer } from '../../support/client.js';
import { failure, says, startProvider } from '../../support/provider.js';
import { serve, simple } from '../../support/router.js';

/** Counts the calls that it has seen in each map, and tells the provider. */
const COUNTER = `export default {
  name: 'counter',
  beforeRequest({ shared, sharedInCall, upstream }) {
    for (const map of [shared, sharedInCall]) map.set('counter', (map.get('counter') ?? 0) + 1);
    upstream.body.seen = [shared.get('counter'), sharedInCall.get('counter'), shared.get('mine') ?? null];
  },
}`;

async function setUp(handle, replies, router = { default: 'p,m1' }) {
  const provider = await startProvider(...replies);
  const files = { 'counter.mjs': COUNTER, 'mine.mjs': `export default { name: 'mine', ${handle} }` };
  const config = simple(provider, { transformers: ['./counter.mjs'] }, { plugins: ['./mine.mjs'], router });
  const { url } = await serve(config, { files });
  return { url, seen: () => provider.requests.map(({ body }) => body.seen) };
}

test('a shared value lasts through the attempts of one request, and reaches no other request', async () => {
  const handle = `handle(ctx, next) { ctx.shared.set('mine', ctx.shared.size); return next(); }`;
  const { url, seen } = await setUp(handle, [failure(500, 'down'), says('ok')], { default: ['p,m1', 'p,m2'] });
  await answer(url);
  await answer(url);
  expect(seen()).toEqual([
    [1, 1, 0],
    [2, 1, 0],
    [1, 1, 0],
  ]);
});

test("a side request sees its request's values, and changes none of them", async () => {
  const handle = `async *handle(ctx, next) {
    ctx.shared.set('mine', 'set');
    await ctx.call({ messages: [{ role: 'user', content: 'Aside' }] });
    yield* next();
  }`;
  const { url, seen } = await setUp(handle, [says('ok')]);
  await answer(url);
  expect(seen()).toEqual([
    [1, 1, 'set'],
    [1, 1, 'set'],
  ]);
});
