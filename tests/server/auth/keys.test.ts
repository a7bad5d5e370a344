import { expect, test } from 'vitest';
import { configFile } from '../../../src/config/schema.js';
import { ask, KEY, send, textOf, user } from '../../support/client.js';
import { dataEvents, delta, failure, says, startProvider } from '../../support/provider.js';
import { entry, serve } from '../../support/router.js';
import { until } from '../../support/scratch.js';

const CI = { headers: { 'x-api-key': 'key-of-ci' } };
/** A dollar a token. */
const price = { input: 1e6, output: 1e6 };

/** The key `ci` with `limits`, the priced target `a,m` and the unpriced `b,m`. `plugin` is a plugin's hooks, as text. */
async function team(limits, router = {}, plugin = '') {
  const [a, b] = [await startProvider(says('a')), await startProvider(says('b'))];
  const config = {
    server: { apiKey: KEY, keys: { ci: { key: 'key-of-ci', ...limits } } },
    providers: { a: entry(a, { models: { m: { price } } }), b: entry(b) },
    router: { default: 'a,m', retries: 0, ...router },
    plugins: ['./mine.mjs'],
  };
  const files = { 'mine.mjs': `export default () => ({ name: 'mine', ${plugin} });` };
  return { a, b, config, ...(await serve(config, { files })) };
}

const sideRequest = (model) =>
  `async *handle(ctx, next) { await ctx.call({ ...ctx.request, model: '${model}' }); yield* next(ctx.request); }`;

test.each([
  ['an explicit model', { model: 'b,m' }, {}, ''],
  ['a role', { model: 'ccr-think' }, { think: 'b,m' }, ''],
  ['a route hook', {}, {}, `route: () => 'b,m'`],
  ['next()', {}, {}, `handle: (ctx, next) => next(ctx.request, { target: 'b,m' })`],
  ['a side request', {}, {}, sideRequest('b,m')],
])('the allow list holds for %s', async (_, fields, router, plugin) => {
  const { b, url } = await team({ allow: ['a,*'] }, router, plugin);
  const { status, error } = await ask(url, fields, CI);
  expect([status, b.requests.length]).toEqual([403, 0]);
  expect(error.message).toMatch(/"ci" may not use b,m.*may use "a,\*"/);
  await ask(url, fields);
  expect(b.requests.length).toBe(1);
});

test.each([
  ['chat/completions', { messages: [user('Hi')] }],
  ['responses', { input: 'Hi' }],
])('the allow list holds on /v1/%s', async (route, body) => {
  const { url } = await team({ allow: ['a,*'] });
  expect((await send(`${url}/v1/${route}`, { ...CI, body: { model: 'b,m', ...body } })).status).toBe(403);
});

test.each([
  ['a fallback', { default: ['a,m', 'b,m'] }, failure(500, 'oops'), 502],
  ['an overflow', { longContext: 'b,m' }, failure(400, 'context length exceeded'), 400],
])('%s skips a target that is not allowed, with a note', async (_, router, reply, status) => {
  const { a, b, url, traces } = await team({ allow: ['a,*'] }, router);
  a.script(reply);
  expect([(await ask(url, {}, CI)).status, b.requests.length]).toEqual([status, 0]);
  expect(JSON.stringify(await traces())).toContain('skipped b,m for the key ci');
});

test.each([
  [false, 'a'],
  [true, 'b'],
])('under a budget with allowUnpriced: %s, %s answers', async (allowUnpriced, said) => {
  const { url } = await team({ dailyBudgetUsd: 1, allowUnpriced }, { default: ['b,m', 'a,m'] });
  expect(textOf((await ask(url, {}, CI)).message)).toBe(said);
});

test.each([
  [{ requestsPerMinute: 1 }, 429, /1 requests a minute/],
  [{ dailyBudgetUsd: 100 }, 402, /resets at 00:00 UTC/],
])('past %o, that key alone gets %i, recorded under its name', async (limits, status, words) => {
  const { url, traces } = await team(limits);
  await ask(url, {}, CI);
  const refused = await ask(url, {}, CI);
  expect(refused.error.message).toMatch(words);
  expect('retry-after' in refused.headers).toBe(status === 429);
  await ask(url);
  const rows = await traces();
  expect(rows.map((row) => row.status)).toEqual([200, status, 200]);
  expect(rows[1].client).toBe('ci');
});

test('a side request is charged', async () => {
  const { url } = await team({ dailyBudgetUsd: 200 }, {}, sideRequest('a,m'));
  expect([(await ask(url, {}, CI)).status, (await ask(url, {}, CI)).status]).toEqual([200, 402]);
});

test.each([
  ['before the headers', () => {}],
  ['before the first token', dataEvents([], { end: 'hang' })],
  ['midway', dataEvents([delta({ content: 'Hello' })], { end: 'hang' })],
])('a stream abandoned %s is charged', async (_, reply) => {
  const { a, url, traces } = await team({ dailyBudgetUsd: 0.5 });
  a.script(reply, says('a'));
  const client = new AbortController();
  const asking = ask(url, {}, { ...CI, signal: client.signal }).catch(() => {});
  await until(() => a.requests.length === 1, 'the call');
  client.abort();
  await asking;
  await until(() => a.last.closed, 'the hang-up');
  expect((await ask(url, {}, CI)).status).toBe(402);
  expect((await traces())[0].costUsd).toBeGreaterThan(0);
});

test('an edit changes or revokes a key at once', async () => {
  const { url, config, write } = await team({});
  const statusWith = async (keys) => {
    write({ 'config.json5': { ...config, server: { apiKey: KEY, keys } } });
    return (await ask(url, {}, CI)).status;
  };
  expect(await statusWith({ ci: { key: 'key-of-ci', allow: [] } })).toBe(403);
  expect(await statusWith({})).toBe(401);
});

test.each([
  [{ server: { keys: { a: { key: 'k' }, b: { key: 'k' } } } }, 'same as server.keys.a.key'],
  [{ server: { apiKey: 'k', keys: { a: { key: 'k' } } } }, 'same as server.apiKey'],
  [{ redis: 'localhost:1' }, 'redis:// or rediss://'],
])('%j is a mistake', (config, words) => {
  expect(configFile.safeParse(config).error?.issues[0]?.message).toContain(words);
});

test("a wrong key's error asks for server.apiKey only if there are no named keys", async () => {
  const { url, config, write } = await team({});
  const advice = async () => (await ask(url, {}, { headers: { 'x-api-key': 'wrong' } })).error?.message;
  expect(await advice()).toContain('Send your key as');
  write({ 'config.json5': { ...config, server: { apiKey: KEY } } });
  expect(await advice()).toContain('Send server.apiKey as');
});

test('removing the last key shuts everyone out', async () => {
  const { url, config, write } = await team({});
  write({ 'config.json5': { ...config, server: {} } });
  const { status, error } = await ask(url, {}, CI);
  expect([status, error?.message]).toEqual([401, expect.stringContaining('last key was removed')]);
});

test('/v1/models lists only what the key may use', async () => {
  const { url } = await team({ allow: ['a,*'] }, { think: 'b,m' });
  const get = (route) => send(`${url}/v1/${route}`, { method: 'GET', ...CI });
  expect(JSON.parse((await get('models')).text).data.map(({ id }) => id)).toEqual(['ccr-auto', 'ccr-default', 'a,m']);
  expect((await get('models/b,m')).status).toBe(404);
});
