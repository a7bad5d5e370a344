import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROLES } from '../../../src/config/roles.js';
import { ensureAdminToken, getAdminTokenFile } from '../../../src/server/auth/admin-token.js';
import { ask, KEY, send } from '../../support/client.js';
import { says, startProvider } from '../../support/provider.js';
import { entry, serve, simple } from '../../support/router.js';
import { freePort, until } from '../../support/scratch.js';

async function api(router, route, { key = KEY, ...options } = {}) {
  const headers = { 'x-api-key': undefined, 'x-ccr-key': key ?? undefined, ...options.headers };
  const reply = await send(`${router.url}/api/${route}`, { method: 'GET', ...options, headers });
  return { ...reply, body: JSON.parse(reply.text) };
}
const put = (router, role, body) => api(router, `routing/${role}`, { method: 'PUT', body });
const targetsOf = ({ body }, name) => body.roles.find(({ role }) => role === name).targets;
const written = ({ folder }) => fs.readFileSync(path.join(folder, 'config.json5'), 'utf8');
const recorded = (router, count) =>
  until(async () => (await api(router, 'requests')).body.rows.length === count, 'the history');

describe('access', () => {
  test.each([
    'usage',
    'requests',
    'requests/x',
    'routing',
    'config',
    'routing/suggestions',
    'routing/think',
    'routing/think/review',
  ])('/api/%s refuses clients and strangers', async (route) => {
    const router = await serve({ server: { apiKey: KEY, keys: { ci: { key: 'ci-key' } } } }, { launchKey: 'launch' });
    const method = { 'routing/think': 'PUT', 'routing/think/review': 'POST' }[route] ?? 'GET';
    const replies = await Promise.all(
      ['ci-key', 'launch', 'wrong', null].map((key) => api(router, route, { key, method })),
    );
    expect(replies.map(({ status }) => status)).toEqual([403, 403, 401, 401]);
  });

  test('a router without keys opens /api only to the token, while its file is owner-only', async () => {
    const router = await serve({});
    expect((await api(router, 'config', { key: null })).status).toBe(401);
    const key = ensureAdminToken(router.folder);
    expect((await api(router, 'config', { key })).status).toBe(200);
    expect((await api(router, 'config', { key, headers: { origin: 'https://other.example' } })).status).toBe(403);
    fs.chmodSync(getAdminTokenFile(router.folder), 0o644);
    expect((await api(router, 'config', { key })).status).toBe(401);
    expect(ensureAdminToken(router.folder)).not.toBe(key);
  });

  test('the token sends no model request', async () => {
    const router = await serve(simple(await startProvider(says('Hi'))));
    expect((await ask(router.url, {}, { headers: { 'x-api-key': ensureAdminToken(router.folder) } })).status).toBe(401);
  });

  test('the token is not forwarded to a provider', async () => {
    const provider = await startProvider(says('Hi'));
    const router = await serve(simple(provider, { apiKey: undefined, forwardAuth: true }, { server: {} }));
    const token = ensureAdminToken(router.folder);
    await ask(router.url, {}, { headers: { 'x-api-key': token, authorization: `Bearer ${token}` } });
    expect(provider.requests).toHaveLength(1);
    expect(JSON.stringify(provider.requests[0].headers)).not.toContain(token);
  });
});

describe('the page', () => {
  test('it and its assets are open, under a policy that allows only its own scripts', async () => {
    const { url } = await serve({ server: { apiKey: KEY } });
    const page = await fetch(`${url}/ui`);
    expect([page.status, page.url]).toEqual([200, `${url}/ui/`]);
    expect(page.headers.get('content-security-policy')).toContain("default-src 'none'; script-src 'self';");
    const [, script] = /<script[^>]* src="([^"]+)"/.exec(await page.text());
    expect((await fetch(new URL(script, page.url))).headers.get('content-type')).toContain('text/javascript');
  });

  test.each([
    '../../../src/index.js',
    '..%2Fsrc%2Findex.js',
    'assets/../../src/index.js',
    '..%5Csrc%5Cindex.js',
    'a%00.js',
  ])('/ui/%s does not leave the folder', async (name) => {
    const { url } = await serve({});
    const reply = await new Promise((resolve) => http.get(url, { path: `/ui/${name}`, agent: false }, resolve));
    expect(reply.resume().statusCode).toBe(404);
  });
});

describe('the history', () => {
  test('usage, the list and one request tell of what was asked', async () => {
    const models = { m1: { price: { input: 1, output: 1 } }, dear: { price: { input: 3, output: 3 } } };
    const router = await serve(simple(await startProvider(says('Hi')), { models }));
    const id = (await ask(router.url)).headers['request-id'];
    await recorded(router, 1);
    const { body } = await api(router, 'usage?by=model&baseline=p,dear');
    expect(body).toMatchObject({ baseline: 'p,dear', groups: [{ key: 'p,m1', requests: 1 }] });
    expect(body.total.savedUsd / body.total.costUsd).toBeCloseTo(2);
    expect((await api(router, 'requests?errorsOnly=true')).body.rows).toEqual([]);
    expect((await api(router, `requests/${id}`)).body).toMatchObject({ row: { id, target: 'p,m1' }, capture: null });
    expect((await api(router, 'requests/other')).status).toBe(404);

    router.write({ [`captures/${id}.json`]: '{' });
    expect((await api(router, `requests/${id}`)).body).toMatchObject({
      row: { id },
      captureProblem: expect.stringContaining('is not JSON'),
    });
  });

  test('a baseline in the config that has no price costs only the saving', async () => {
    const router = await serve(simple(await startProvider(says('Hi')), {}, { history: { baseline: 'p,unpriced' } }));
    expect((await api(router, 'usage')).body).toMatchObject({
      total: { requests: 0 },
      baseline: null,
      baselineProblem: expect.stringContaining('history.baseline'),
    });
  });

  test.each([
    ['usage?by=week', 'by:'],
    ['usage?since=yesterday', 'since:'],
    ['usage?baseline=nobody,m', 'baseline:'],
    ['usage?modle=p,m1', 'unknown key "modle"'],
    ['requests?limit=0', 'limit:'],
    ['requests?after=-1', 'after:'],
    ['requests?errorsOnly=maybe', 'errorsOnly:'],
    ['requests?route=a&route=b', 'route:'],
  ])('%s is refused by the name of its field', async (route, field) => {
    const { status, body } = await api(await serve({ server: { apiKey: KEY } }), route);
    expect([status, body.error.message]).toEqual([400, expect.stringContaining(field)]);
  });
});

describe('routing', () => {
  const commented = async (options) =>
    serve(
      `{
        server: { apiKey: "${KEY}" },
        providers: { p: ${JSON.stringify(entry(await startProvider(says('Hi'))))} },
        router: {
          default: "p,m1", // the cheap one
        },
      }`,
      options,
    );

  test('each target has its health', async () => {
    const providers = {
      up: entry(await startProvider(says('Hi'))),
      down: entry({ url: `http://127.0.0.1:${await freePort()}` }),
    };
    const roles = { default: ['down,m', 'up,m'], think: 'up,other', retries: 0 };
    const router = await serve({ server: { apiKey: KEY }, providers, router: roles });
    await ask(router.url);
    await recorded(router, 1);
    const routing = await api(router, 'routing');
    expect([...targetsOf(routing, 'default'), ...targetsOf(routing, 'think')]).toMatchObject([
      { id: 'down,m', health: 'resting', failures: 1, lastFailure: { message: expect.stringContaining('down') } },
      { id: 'up,m', health: 'healthy', attempts: 1, failures: 0 },
      { id: 'up,other', health: 'idle', attempts: 0 },
    ]);
  });

  test('a role is set for the next request and unset again, and the comments stay', async () => {
    const router = await commented();
    const before = written(router);
    expect(targetsOf(await put(router, 'think', { targets: ['p,m2'] }), 'think')).toMatchObject([{ id: 'p,m2' }]);
    expect((await ask(router.url, { model: 'ccr-think' })).headers['x-ccr-target']).toBe('p,m2');
    expect(targetsOf(await put(router, 'think', { targets: [] }), 'think')).toEqual([]);
    expect(written(router)).toBe(before);
  });

  test.each([
    ['default', { targets: [] }, 'needs at least one'],
    ['plugins', { targets: ['p,m'] }, 'role:'],
    ['think', { targets: ['nobody,m'] }, 'Target 1: Unknown provider'],
    ['think', { targets: ['p,m', 'openrouter,m'] }, 'Target 2: The provider "openrouter" cannot be used'],
    ['think', { targets: ['p,${HOME}'] }, 'variable'],
    ['think', { targets: ['p,a\nb'] }, 'control'],
    ['think', { targets: 'p,m' }, 'targets:'],
    ['think', { targets: ['p,m'], baseUrl: 'x' }, 'unknown key "baseUrl"'],
    ['think', undefined, 'targets: is required'],
  ])('%s cannot be set to %j', async (role, change, reason) => {
    const router = await commented();
    const before = written(router);
    const { status, body } = await put(router, role, change);
    expect([status, body.error.message, written(router)]).toEqual([400, expect.stringContaining(reason), before]);
  });

  test.each([
    ['p,a p,b', ['p,a', 'p,b']],
    ['p,a,p,b', ['p,a', 'p,b']],
    ['p, a; p, b', ['p,a', 'p,b']],
    ['["p,a", "p,b"]', ['p,a', 'p,b']],
    ['p,a then other,b', ['p,a', 'other,b']],
    ['p,a,b', ['p,a', 'p,b']],
    ['p a', ['p,a']],
    ['p/a', ['p,a']],
    ['P,a', ['p,a']],
    ['m1', ['p,m1']],
    ['deepseek,deepseek-v4-por', ['deepseek,deepseek-v4-pro']],
    ['deepseek,deepseek-v4-pro', undefined],
    ['p,*', undefined],
    ['p,maker/model:free[1m]', undefined],
  ])('a review takes %j to mean %j, and saves nothing', async (target, meant) => {
    const router = await commented({ env: { DEEPSEEK_API_KEY: 'sk-never-sent' } });
    const before = written(router);
    const { body } = await api(router, 'routing/think/review', { method: 'POST', body: { targets: [target] } });
    expect([body.hints.map(({ replacement }) => replacement), written(router)]).toEqual([meant ? [meant] : [], before]);
  });

  test('a change that CCR_MODEL overrides says so', async () => {
    const router = await commented({ env: { CCR_MODEL: 'p,m9' } });
    expect((await put(router, 'default', { targets: ['p,m2'] })).body.notice).toContain('CCR_MODEL');
  });

  test('a broken edit is shown, and is not written over', async () => {
    const router = await commented();
    router.write({ 'config.json5': '{ routr: {} }' });
    expect((await api(router, 'routing')).body).toMatchObject({
      editable: false,
      problem: expect.stringContaining('routr'),
    });
    expect((await put(router, 'think', { targets: ['p,m2'] })).status).toBe(400);
    expect(written(router)).toBe('{ routr: {} }');
  });
});

describe('the config', () => {
  test('it is shown as written, without its secrets', async () => {
    const { host } = new URL((await startProvider(says('Hi'))).url);
    const plugin = ['./plugin.mjs', { token: 'hush', deep: [{ pin: 1234 }] }];
    const p = {
      baseUrl: `http://${host}/v1?code=hush`,
      apiKey: ['hush', '${SAVED}'],
      headers: { 'x-tenant': 'hush' },
      proxy: `http://me:hush@${host}`,
      models: { 'a/b': { contextWindow: 1000, transformers: [plugin] } },
    };
    const rules = [{ when: { header: { 'x-pass': 'hush' } }, use: 'p,m1' }];
    const server = { apiKey: KEY, keys: { ci: { key: 'hush' } } };
    const router = await serve(
      { server, providers: { p }, router: { default: 'p,m1', rules }, plugins: [plugin] },
      { env: { SAVED: 'hush' }, files: { 'plugin.mjs': 'export default () => ({ name: "mine" })' } },
    );
    const config = await api(router, 'config');
    expect(config.text + (await api(router, 'routing')).text).not.toMatch(/hush|1234}|test-key/);
    expect(config.body).toMatchObject({
      providers: {
        p: {
          baseUrl: `http://${host}/v1?***`,
          apiKey: ['***', '${SAVED}'],
          proxy: `http://***@${host}`,
          models: { 'a/b': { contextWindow: 1000 } },
        },
      },
      router: { default: 'p,m1' },
      plugins: [['./plugin.mjs', { token: '***' }]],
    });
  });

  test('settings that hold no secret are shown', async () => {
    const price = { input: 1, output: 2, peakHours: [{ from: '06:00', to: '09:00', multiplier: 2 }] };
    const models = { m: { price, quirks: { thinkingBudget: { min: 1, max: 2 } } } };
    const shown = {
      $schema: './config.schema.json',
      launch: { program: 'claude', programs: { pi: 'pi' }, whenFull: 'compact' },
      router: Object.fromEntries(ROLES.map((role) => [role, 'p,m'])),
    };
    const p = entry(await startProvider(says('Hi')), { models });
    const router = await serve({ ...shown, server: { apiKey: KEY }, providers: { p } });
    expect((await api(router, 'config')).body).toMatchObject({ ...shown, providers: { p: { models } } });
  });

  test.each([
    { providers: { p: { apikey: 'hush' } } },
    { router: { apiKey: 'hush' } },
    { redis: 'redis://:hush@127.0.0.1:1' },
    { redis: 'redis://me:hush?hush@127.0.0.1:1' },
    { providers: { p: { proxy: 'me:hush@127.0.0.1:1', baseUrl: 'http://127.0.0.1:1/?a=b@hush' } } },
  ])('a broken edit gives no secret away: %j', async (edit) => {
    const router = await serve({ server: { apiKey: KEY } });
    router.write({ 'config.json5': { ...edit, mistake: true } });
    const { status, text } = await api(router, 'config');
    expect([status, text]).toEqual([200, expect.stringContaining('***')]);
    expect(text).not.toContain('hush');
  });
});
