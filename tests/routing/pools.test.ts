import { expect, test } from 'vitest';
import { identifyClient } from '../../src/clients/identify.js';
import { loadConfig } from '../../src/config/load.js';
import { parseRequest } from '../../src/messages/parse-request.js';
import { Models } from '../../src/models/models.js';
import { explainPool } from '../../src/routing/explain.js';
import { chooseRoute, findRoleRoute, listTokenThresholds } from '../../src/routing/route.js';
import { listConfigWarnings } from '../../src/routing/warnings.js';
import { ask, IMAGE, KEY, user } from '../support/client.js';
import { says, startProvider } from '../support/provider.js';
import { entry, serve } from '../support/router.js';
import { scratch, writeFiles } from '../support/scratch.js';

const priced = (price) => ({ price: { input: price, output: price } });
const MODELS = {
  a: { ...priced(1), collectsData: true, quantization: 'int4', parameters: ['tools'] },
  b: { ...priced(2), collectsData: false, quantization: 'fp8' },
  c: { ...priced(3), collectsData: false, quantization: 'bf16' },
  free: priced(0),
  unpriced: {},
};
const providers = Object.fromEntries(
  Object.entries(MODELS).map(([name, m]) => [name, entry({ url: 'http://unused.invalid' }, { models: { m } })]),
);
const load = (pool, roles = {}, projectDir?) =>
  new Models(
    loadConfig({
      config: { providers, router: { default: { targets: ['a,m', 'b,m', 'c,m'], ...pool }, ...roles } },
      env: { HOME: scratch() },
      projectDir,
    }),
  );
function names(models, fields = {}, input = {}) {
  const request = parseRequest({ model: 'any', messages: [user('hi')], temperature: 1, ...fields });
  const { targets } = chooseRoute(models, {
    request,
    client: identifyClient({}),
    headers: {},
    tokens: 1,
    seed: 's',
    ...input,
  });
  return targets.map(({ provider }) => provider).join(' ');
}
const SEEDS = Array.from({ length: 2000 }, (_, index) => ({ seed: `session ${index}` }));
const PINNED = { allowFallbacks: false };

test.each([
  [{ order: ['c', 'b'] }, undefined, 'c b a'],
  [{ ignore: ['b'] }, undefined, 'a c'],
  [{ targets: ['a,m', 'a, m', 'b,m'] }, undefined, 'a b'],
  [PINNED, undefined, 'a'],
  [{ ...PINNED, order: ['c', 'b'] }, undefined, 'c b'],
  [{ requireParameters: true }, { require_parameters: false }, 'b c'],
  [{ dataCollection: 'deny' }, { data_collection: 'allow' }, 'b c'],
  [{ quantizations: ['fp8', 'bf16'] }, { quantizations: ['int4', 'fp8'] }, 'b'],
  [{ ignore: ['a'] }, { ignore: ['b'], order: ['a'] }, 'c'],
  [{ order: ['c'] }, { order: ['b'] }, 'b c a'],
  [{ order: ['c', 'b'] }, { allow_fallbacks: false }, 'c b'],
  [{}, { only: ['b', 'free'] }, 'b'],
  [{}, { allow_fallbacks: false }, 'a'],
  [PINNED, { order: ['b'], allow_fallbacks: true }, 'a'],
  [{ ...PINNED, order: [] }, { order: ['b'] }, 'a'],
  [{ ...PINNED, order: ['a', 'b'] }, { order: ['c', 'b'], allow_fallbacks: false }, 'b'],
])('the pool %j, asked for %j, tries %s', (pool, provider, expected) => {
  expect(names(load(pool), { provider })).toBe(expected);
});

test.each([
  ['a pool without fallbacks', PINNED, {}, {}],
  ['an explicit target', {}, { model: 'a,m' }, {}],
  ['a subagent tag', {}, {}, { tag: 'a,m' }],
  ['the move to longContext', {}, {}, { tokens: 1e6 }],
  ['the move to image', {}, { messages: [user([IMAGE])] }, {}],
])("a request's filter holds for %s, and is named", (_, pool, fields, input) => {
  const config = load(pool, { longContext: 'a,m', image: 'a,m' });
  expect(() => names(config, { ...fields, provider: { ignore: ['a'] } }, input)).toThrow(
    "request's ignore rules out a,m",
  );
});

test('a request that rules out the usual pool still moves to longContext', () => {
  expect(names(load({}, { longContext: 'free,m' }), { provider: { only: ['free'] } }, { tokens: 1e6 })).toBe('free');
});

test.each([
  ['longContext', {}, { tokens: 1e6 }],
  ['image', { messages: [user([IMAGE])] }, {}],
])('a private conversation moves to %s only as far as it stays private', (role, fields, input) => {
  const withRole = (pool) => load({ targets: ['b,m'], dataCollection: 'deny' }, { [role]: pool });
  const [mixed, open] = [withRole(['a,m', 'c,m']), withRole({ targets: ['a,m'], dataCollection: 'allow' })];
  expect([names(mixed, fields, input), listConfigWarnings(mixed)]).toEqual(['c', []]);
  expect(names(open, fields, input)).toBe('b');
  expect(listConfigWarnings(open)).toEqual([
    expect.stringContaining(`router.${role} takes nothing from router.default`),
  ]);
});

test.each([
  ['a,m', 1],
  ['b,m', 0],
  [{ targets: ['a,m'], dataCollection: 'allow' }, 0],
])('beside a private default, think: %j gives %i warnings', (think, count) => {
  const warnings = listConfigWarnings(load({ dataCollection: 'deny' }, { think }));
  expect(warnings).toEqual(Array(count).fill(expect.stringContaining('router.think may collect data')));
});

test('a role that the request rules out is no route to move to', () => {
  const request = parseRequest({ messages: [user('hi')], provider: { ignore: ['free'] } });
  const moved = (longContext) =>
    findRoleRoute(load({}, { longContext }), 'longContext', 'why', { request, tokens: 1, seed: 's' });
  expect(moved('free,m')).toBeUndefined();
  expect(moved('b,m')?.name).toBe('longContext');
});

test('sessions are shared out by 1/price², and stay put when another target leaves', () => {
  const [config, smaller] = [load({ balance: 'price' }), load({ balance: 'price', ignore: ['c'] })];
  const orders = SEEDS.map((seed) => names(config, {}, seed));
  for (const [name, share] of Object.entries({ a: 36 / 49, b: 9 / 49, c: 4 / 49 }))
    expect(Math.abs(orders.filter((order) => order[0] === name).length / SEEDS.length - share)).toBeLessThan(0.03);
  expect(SEEDS.map((seed) => names(smaller, {}, seed))).toEqual(orders.map((order) => order.replace(/c | c/, '')));
});

test('a free target comes first, and one without a price last', () => {
  const config = load({ balance: 'price', targets: ['unpriced,m', 'a,m', 'free,m'] });
  expect(new Set(SEEDS.map((seed) => names(config, {}, seed)))).toEqual(new Set(['free a unpriced']));
});

test.each([
  ['ignore', { ignore: ['a'] }],
  ['dataCollection', { dataCollection: 'deny' }],
  ['quantizations', { quantizations: ['fp8'] }],
  ['order with allowFallbacks: false', { ...PINNED, order: ['b'] }],
])('a pool emptied by %s says so at load and when asked', (filter, pool) => {
  const config = load({ targets: ['a,m'], ...pool });
  expect(listConfigWarnings(config)).toEqual([expect.stringContaining(`${filter} rules out a,m`)]);
  expect(() => names(config)).toThrow(`${filter} rules out a,m`);
});

test.each([
  [{ ignore: ['a'] }, 'b c', ['never uses a,m: ignore lists a']],
  [{ allowFallbacks: false }, 'a', ['never uses b,m', 'never uses c,m']],
  [{ allowFallbacks: false, order: ['c', 'b'] }, 'c b', ['never uses a,m: order does not list a']],
  [{ allowFallbacks: false, dataCollection: 'deny' }, 'b', ['never uses c,m']],
  [{ order: ['free'] }, 'a b c', ['its order has no effect']],
  [{ order: ['c'] }, 'c a b', []],
  [{ quantizations: ['fp8'] }, 'b', []],
])('%j is explained as it routes, and what has no effect is warned of', (pool, tried, warnings) => {
  const models = load(pool);
  expect(names(models)).toBe(tried);
  expect(explainPool(models, models.config.router.default).tried).toEqual(tried.split(' ').map((name) => `${name},m`));
  expect(listConfigWarnings(models)).toEqual(warnings.map((text) => expect.stringContaining(text)));
});

test('a rule without a condition is warned of', () => {
  const warnings = listConfigWarnings(load({}, { rules: [{ when: {}, use: 'a,m' }] }));
  expect(warnings).toEqual([expect.stringContaining('router.rules[0].use has no condition')]);
});

test.each(['order', 'ignore'])('a misspelt provider in %s is a mistake, in a project too', (key) => {
  const pool = { targets: ['a,m'], [key]: ['unprized'] };
  const project = scratch();
  writeFiles(project, { '.ccr.json5': { router: { think: pool } } });
  expect(() => load(pool)).toThrow('Did you mean "unpriced"?');
  expect(() => load({}, {}, project)).toThrow(`router.think.${key}`);
});

test('only a gateway is sent the preferences', async () => {
  const upstream = await startProvider(says('ok'));
  const { url, traces } = await serve({
    server: { apiKey: KEY },
    providers: {
      b: entry(upstream, { models: { m: MODELS.b } }),
      hub: entry(upstream, { quirks: { providerPreferences: true } }),
    },
    router: { default: { targets: ['b,m', 'hub,m'], dataCollection: 'deny', quantizations: ['fp8'] } },
  });
  await ask(url, { provider: { order: ['hub', 'theirs', 'b'], data_collection: 'allow' } });
  await ask(url, { provider: { order: ['b'] } });
  expect(upstream.requests.map(({ body }) => body.provider)).toEqual([
    { order: ['theirs'], data_collection: 'deny', quantizations: ['fp8'] },
    undefined,
  ]);
  expect((await traces())[0].reasons).toContain('order prefers hub, then b');
});

test('requests without a session are drawn one by one', async () => {
  const upstream = await startProvider(says('ok'));
  const { url } = await serve({
    server: { apiKey: KEY },
    providers: { p: entry(upstream, { models: { x: priced(1), y: priced(1) } }) },
    router: { default: { targets: ['p,x', 'p,y'], balance: 'price' } },
  });
  await Promise.all(Array.from({ length: 32 }, () => ask(url, {})));
  expect(new Set(upstream.requests.map(({ body }) => body.model))).toEqual(new Set(['x', 'y']));
});

test.each([
  ['a short prompt', { tokens: 1000, time: 0 }, 'steep'],
  ['a long prompt', { tokens: 1001, time: 0 }, 'flat'],
  ['peak hours', { tokens: 1000, time: Date.parse('2026-12-21T07:00Z') }, 'flat'],
])('a pool draws by the price of this request: %s', (_, input, first) => {
  const tiers = [{ above: 1000, input: 1e4, output: 1e4 }];
  const peakHours = [{ from: '06:00', to: '10:00', multiplier: 1e8 }];
  const prices = { flat: priced(1), steep: { price: { input: 1e-4, output: 1e-4, tiers, peakHours } } };
  const config = {
    providers: Object.fromEntries(Object.entries(prices).map(([name, m]) => [name, { ...providers.a, models: { m } }])),
    router: { default: { targets: ['flat,m', 'steep,m'], balance: 'price' } },
  };
  const models = new Models(loadConfig({ config, env: { HOME: scratch() } }));
  expect(names(models, {}, input).split(' ')[0]).toBe(first);
  expect(listTokenThresholds(models, { max_tokens: 1 })).toContain(1000);
});

test.each([
  ['a pass-through target has the window of the model that was asked for', ['a,*'], undefined, [900]],
  ['a window under the threshold counts', ['a,small'], 2000, [900, 2000]],
  ['a window over the threshold does not', ['a,small'], 500, [500]],
  ['unless it orders a pool', ['a,small', 'b,m'], 500, [900, 500]],
])('the counts at which a route can change: %s', (_, targets, longContextThreshold, thresholds) => {
  const config = {
    providers: { ...providers, a: { ...providers.a, models: { small: { contextWindow: 1000 } } } },
    router: { default: { targets }, longContext: 'c,m', longContextThreshold },
  };
  const models = new Models(loadConfig({ config, env: { HOME: scratch() } }));
  expect(listTokenThresholds(models, { model: 'small', max_tokens: 100 })).toEqual(thresholds);
});
