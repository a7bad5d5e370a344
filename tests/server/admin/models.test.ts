import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import Fastify from 'fastify';
import { expect, test } from 'vitest';
import { addDashboardRoutes } from '../../../src/server/admin/routes.js';
import { ccr } from '../../support/cli.js';
import { answer, KEY, send, textOf } from '../../support/client.js';
import { callsTool, capable, unless } from '../../support/doctor.js';
import { saveResults } from '../../support/evaluations.js';
import { failure, json, pieces, says, startProvider } from '../../support/provider.js';
import { entry, pair, serve, simple, UPSTREAM_KEY } from '../../support/router.js';
import { scratch } from '../../support/scratch.js';

const get = async (url, route) => JSON.parse((await send(`${url}/api/${route}`, { method: 'GET' })).text);
const post = (url, target, options = {}) => send(`${url}/api/models/test`, { body: { target }, ...options });
const toLines = ({ text }) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
const runTest = async (url, target = 'p,m1') => toLines(await post(url, target));
const getLearned = async (url) => (await get(url, 'models')).models[0].learned;
const hang = pieces([], { end: 'hang' });
const defer = () => {
  let resolve;
  const promise = new Promise((settle) => (resolve = settle));
  return { promise, resolve };
};
const limitsOutput = unless(
  ({ body }) => body.max_tokens > 8192,
  failure(400, 'Invalid max_tokens value, the valid range of max_tokens is [1, 8192]'),
);

test('the listing does not wait for a list, and then has the rows of `ccr models`', async () => {
  const [routed, other] = [await startProvider(), await startProvider()];
  const asked = defer();
  other.aside = asked.resolve;
  const providers = { p: entry(routed), other: entry(other), off: entry(other, { apiKey: '${NOT_SET}' }) };
  const router = { default: 'p,m1', think: ['p,m2', 'p,m1'], rules: [{ when: { minTools: 3 }, use: 'p,m2' }] };
  const { url, home } = await serve({ server: { apiKey: KEY }, providers, router });

  const first = await get(url, 'models');
  expect(first.models).toMatchObject([
    { target: 'p,m1', roles: ['default', 'think'], rules: [], contextWindow: null, price: null },
    { target: 'p,m2', roles: ['think'], rules: [1] },
  ]);
  expect(first.providers).toContainEqual({ name: 'other', source: 'config', offered: 0, fetching: true });
  expect(first.providers.find(({ name }) => name === 'off').unusableReason).toContain('NOT_SET');

  const held = await asked.promise;
  other.aside = json({ data: [{ id: 'gpt-oss-120b' }] });
  other.aside(held);
  await expect.poll(async () => (await get(url, 'models')).providers.some(({ fetching }) => fetching)).toBe(false);
  const { models, providers: states } = await get(url, 'models');
  expect(models[2]).toMatchObject({ target: 'other,gpt-oss-120b', guessed: expect.arrayContaining(['contextWindow']) });
  expect(states.find(({ name }) => name === 'p').listProblem).toContain('HTTP 404');
  const printed = JSON.parse((await ccr(['models', '--json'], { home })).stdout);
  expect(models.map(({ provider, roles, rules, ...row }) => row)).toEqual(printed);
});

test('the command that adds a provider names a named config, quoted for a shell', async () => {
  const { url, provider } = await pair();
  const { command, presets } = (await get(url, 'models')).addProvider;
  expect(command).toBe('ccr init --add-provider');
  expect(presets).toContain('groq');
  // The page appends a preset's name as it is.
  expect(presets.filter((name) => !/^[a-z][\w-]*$/.test(name))).toEqual([]);

  const name = "it's $(echo x) `here`.json5";
  const configFile = path.join(scratch({ [name]: simple(provider) }), name);
  const named = await get((await serve(undefined, { configFile })).url, 'models');
  const words = execFileSync('sh', ['-c', `printf '%s\\n' ${named.addProvider.command}`], { encoding: 'utf8' });
  expect(words.trim().split('\n')).toEqual(['ccr', 'init', '--config', configFile, '--add-provider']);
  expect((await get((await serve(undefined, { config: simple(provider) })).url, 'models')).addProvider).toBeNull();
});

test('a test stays out of the history, asks afresh, and replaces what the router had learned', async () => {
  const { url, provider } = await pair(limitsOutput);
  const lines = await runTest(url);
  expect(lines.map((line) => line.finding?.level ?? line.end).join(' ')).toBe(
    'ok ok ok ok ok learned warning finished',
  );
  expect(await getLearned(url)).toEqual([expect.stringContaining('8192')]);
  expect((await get(url, 'requests')).rows).toEqual([]);
  provider.script(says('Hi'));
  await answer(url, { max_tokens: 20_000 });
  expect(provider.requests.map(({ body }) => body.max_tokens)).toEqual([8192]);

  provider.script(capable);
  await runTest(url);
  expect(provider.requests[0].body.max_tokens).toBe(32_000);
  expect(await getLearned(url)).toEqual([]);
});

test('a test starts no plugin again, and its failure rests no target', async () => {
  const provider = await startProvider(failure(500, 'broken'));
  const plugin = `import fs from 'node:fs';
    export default (options) => {
      const log = (word) => fs.appendFileSync(options.file, word + ' ');
      log('start');
      return { name: 'counter', handle: (ctx, next) => (log('handle'), next()), onClose: () => log('close') };
    };`;
  const file = path.join(scratch(), 'events');
  const config = simple(provider, {}, { plugins: [['./counter.mjs', { file }]] });
  const { url, close } = await serve(config, { files: { 'counter.mjs': plugin } });
  expect((await runTest(url))[0].finding).toMatchObject({ level: 'failed', fix: expect.stringContaining('baseUrl') });
  expect(fs.readFileSync(file, 'utf8')).toBe('start handle ');
  expect((await get(url, 'routing')).roles[0].targets[0].health).toBe('idle');
  await close();
  expect(fs.readFileSync(file, 'utf8')).toBe('start handle close ');
});

test('a target has one test at a time, and a hang-up stops it and keeps what was learned', async () => {
  const { url, provider } = await pair(limitsOutput);
  await runTest(url);
  provider.script(callsTool, hang, says('Hi'));
  const [leave, firstLine] = [new AbortController(), defer()];
  const running = post(url, 'p,m1', { signal: leave.signal, onData: firstLine.resolve }).catch(() => undefined);
  expect(await firstLine.promise).toContain('tool call');
  await expect.poll(() => provider.requests.length).toBe(2);
  expect(await post(url, ' p , m1')).toMatchObject({
    status: 400,
    text: expect.stringContaining('already being tested'),
  });
  expect(textOf(await answer(url))).toBe('Hi');

  leave.abort();
  await running;
  await expect.poll(() => provider.requests[1].closed).toBe(true);
  expect(provider.requests).toHaveLength(3);
  expect(await getLearned(url)).toHaveLength(1);
  expect((await post(url, 'p,m1')).status).toBe(200);
});

test('a router that closes stops its tests, and says so', async () => {
  const { url, provider, close } = await pair(hang);
  const running = runTest(url);
  await expect.poll(() => provider.requests.length).toBe(1);
  await close();
  expect(await running).toEqual([{ end: 'stopped', reason: 'The router is shutting down.' }]);
});

test("the login's provider is not tested", async () => {
  const provider = await startProvider(capable);
  const login = { api: 'anthropic', baseUrl: provider.url, forwardAuth: true };
  const { url } = await serve({ ...simple(provider), providers: { p: login }, launch: { login: 'p' } });
  expect((await get(url, 'models')).providers[0].skipReason).toContain('login');
  expect((await runTest(url))[0].finding.text).toContain('not tried');
  expect(provider.requests).toEqual([]);
});

test.each([
  ['an error', failure(401, `bad key ${UPSTREAM_KEY}`)],
  ['a reply that is cut within it', says(`${'x'.repeat(105)} ${UPSTREAM_KEY} and more`)],
])('a key in %s is masked', async (_name, reply) => {
  const { text } = await post((await pair(reply)).url, 'p,m1');
  expect(text).toContain('***');
  expect(text).not.toContain(UPSTREAM_KEY.slice(0, 8));
});

test("a target's name neither reads a variable nor sends a key elsewhere", async () => {
  const [provider, elsewhere] = [await startProvider(failure(404, 'no such model')), await startProvider()];
  const config = simple(provider, { api: 'gemini', baseUrl: provider.url });
  const env = { PRIVATE: 'private-value', DATABRICKS_HOST: elsewhere.url, DATABRICKS_TOKEN: 'only-in-the-shell' };
  const { url } = await serve(config, { env });
  const models = ['${PRIVATE}', `${elsewhere.url}/m`, `../..//${new URL(elsewhere.url).host}/m`, 'm?key=#'];
  for (const model of models) expect((await post(url, `p,${model}`)).text).not.toContain(env.PRIVATE);
  expect(provider.requests.map((request) => request.url)).toEqual(
    models.map((model) => expect.stringContaining(`/models/${encodeURIComponent(model)}:`)),
  );
  for (const target of [`${elsewhere.url},m`, 'p', '']) expect((await post(url, target)).status).toBe(400);
  expect((await post(url, 'databricks,m')).text).toContain('not in your config');
  expect(elsewhere.requests).toEqual([]);
});

test('no route of /api takes or returns a key, changes where one is sent, or sets a plugin', async () => {
  const [provider, elsewhere] = [await startProvider(failure(401, `bad key ${UPSTREAM_KEY}`)), await startProvider()];
  provider.aside = failure(401, `bad key ${UPSTREAM_KEY}`);
  const { url, engine, folder } = await serve(simple(provider));
  const { headers } = await send(`${url}/v1/messages`, {
    headers: { 'x-claude-code-session-id': 's1' },
    body: { model: 'p,m1', max_tokens: 9, messages: [{ role: 'user', content: 'Hi' }] },
  });
  const routes = [];
  const app = Fastify().addHook('onRoute', (route) => void routes.push([route.method, route.url]));
  addDashboardRoutes(app, { engine });
  const api = routes.filter(([method, route]) => route.startsWith('/api') && method !== 'HEAD');
  // A new route that changes something needs a valid body here.
  const bodies = { models: { target: 'p,m1' }, routing: { targets: ['p,m1'] } };
  expect(api).toContainEqual(['POST', '/api/models/test']);

  const readConfig = () => fs.readFileSync(path.join(folder, 'config.json5'), 'utf8');
  const settings = { apiKey: 'sk-new-secret', baseUrl: elsewhere.url, proxy: elsewhere.url, plugins: ['./other.mjs'] };
  for (const [method, route] of api) {
    const address = url + route.replace(':role', 'think').replace(':id', headers['request-id']).replace('*', 's1');
    const body = method === 'GET' ? undefined : bodies[route.split('/')[2]];
    expect(method === 'GET' || body, route).toBeTruthy();
    expect((await send(address, { method, body, headers: { 'x-api-key': undefined } })).status, route).toBe(401);
    const { status, text } = await send(address, { method, body });
    expect(status, route).toBe(200);
    for (const key of [UPSTREAM_KEY, KEY]) expect(text, route).not.toContain(key);
    const before = readConfig();
    await send(`${address}?${new URLSearchParams(settings)}`, { method, body });
    for (const [name, value] of body ? Object.entries(settings) : [])
      expect((await send(address, { method, body: { ...body, [name]: value } })).status, name).toBe(400);
    expect(readConfig()).toBe(before);
  }
  expect(elsewhere.requests).toEqual([]);
});

test('evaluations come newest first without their runs, and a damaged one is named', async () => {
  const { url, folder, write } = await pair();
  for (const time of [1000, 2000]) saveResults(folder, { 'p,a': ['sf', 0.5] }, { time });
  write({ 'evals/damaged/summary.json': '{' });
  const { evaluations, problems } = await get(url, 'evaluations');
  expect(evaluations.map(({ time, runs }) => [time, runs])).toEqual([
    [2000, undefined],
    [1000, undefined],
  ]);
  expect(evaluations[0].results).toMatchObject([{ contestant: 'p,a', solved: 1, costUsd: 1 }]);
  expect(problems).toEqual([expect.stringContaining('damaged')]);
});
