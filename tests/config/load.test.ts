import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadConfig } from '../../src/config/load.js';
import { ROOT } from '../support/cli.js';
import { answer, KEY, send } from '../support/client.js';
import { says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';
import { scratch } from '../support/scratch.js';

const p = { baseUrl: 'http://127.0.0.1:1/v1' };
const base = { providers: { p }, router: { default: 'p,m1' } };
const withProvider = (more) => ({ ...base, providers: { p: { ...p, ...more } } });
const routed = (router) => ({ ...base, router });

function load(config, { env = {}, files = {}, ...source } = {}) {
  const home = scratch({ 'config.json5': config, ...files });
  return loadConfig({ env: { CCR_HOME: home, ...env }, ...source });
}

describe('a mistake names the file, the place and the fix', () => {
  test.each([
    ['a missing comma', '{\n  router: {}\n  plugins: []\n}', /line 3, column 3: .*missing comma/],
    ['curly quotes', '{ redis: “x” }', /line 1, .*straight quotes/],
    ['a shell comment', '{\n# note\n}', /line 2, .*starts with \/\//],
    ['a bare key with a hyphen', '{ providers: { my-own: {} } }', /line 1, .*needs quotes/],
    ['curly quotes in Windows-1252', Buffer.from('{ redis: \x93x\x94 }', 'latin1'), /line 1, .*straight quotes/],
    ['a line break in a string', '{ redis: "x\n" }', /line 2, .*must close on the line/],
    ['endless nesting', `{ plugins: ${'['.repeat(20_000)}${']'.repeat(20_000)} }`, /line 1: is nested more than 256/],
    ['a section that hides another', '{ providers: { p: {} },\nproviders: {}, router: { default: "p,m" } }', /twice/],
    [
      'an invisible character in a target',
      routed({ default: 'p,m\u200b' }),
      /default: "p,m\\u200b" holds an invisible/,
    ],
    ['a space inside a URL', withProvider({ baseUrl: 'http://127.0.0.1:1/ v1' }), /p.baseUrl: holds a space/],
    ['a file for a folder', withProvider({ api: 'claude-agent-sdk', agent: { cwd: 'config.json5/x' } }), /agent.cwd: /],
    ['a code fence', '```json\n{}\n```', /line 1, .*Remove the backticks/],
    ['a space after a name', { providers: { 'p ': p } }, /providers\["p "\]: .*end with a space/],
    ['an empty file', ' ', /line 1, .*at least \{\}/],
    ['a later format', { version: 2 }, /version: .*Upgrade/],
    ['a misspelled section', { provider: {} }, /unknown key "provider". Did you mean "providers"/],
    ['a misspelled key', withProvider({ api_key: 'k' }), /providers.p: .*Did you mean "apiKey"/],
    ['a misspelled role', routed({ backgrond: 'p,m' }), /router: .*Did you mean "background"/],
    ['a misspelled api', withProvider({ api: 'openai-cat' }), /providers.p.api: .*"openai-chat"/],
    ['a misspelled preset', withProvider({ preset: 'grok' }), /providers.p.preset: .*"groq"/],
    ['a misspelled provider', routed({ default: 'deepsek,m' }), /router.default: .*Did you mean "deepseek"/],
    ['a model with no provider', routed({ default: 'big' }), /router.default: .*such as "p,big"/],
    ['a bad target in a rule', routed({ rules: [{ when: {}, use: 'p' }] }), /rules\[0\].use: .*"p,model"/],
    ['an empty list of targets', routed({ default: [] }), /router.default: needs at least one/],
    ['no URL', { providers: { mine: {} } }, /providers.mine.baseUrl: is required/],
    ['a URL with no scheme', withProvider({ baseUrl: 'localhost:1' }), /p.baseUrl: .*http:\/\//],
    ['a key with a stray character', withProvider({ apiKey: 'sk-…' }), /p.apiKey: .*Copy it again/],
    ['a header with a line break', withProvider({ headers: { a: 'x\ny' } }), /headers.a: is not a valid/],
    ['models as a list', withProvider({ models: ['m1'] }), /p.models: expected an object of model ids/],
    ['an origin with no scheme', { server: { cors: ['chat.example'] } }, /server.cors\[0\]: .*"https:/],
    ['an open address with no key', { server: { host: '192.0.2.1' } }, /server.host: .*Set server.apiKey/],
    ['an unset server key', { server: { apiKey: '${GONE}' } }, /server.apiKey: .*GONE is not set. Export/],
    ['an unset key in use', withProvider({ apiKey: '$GONE' }), /router.default: .*GONE is not set/],
    ['a preset with no key', routed({ default: 'groq,m' }), /router.default: .*GROQ_API_KEY is not set/],
    ['a misspelled transformer', withProvider({ transformers: ['maxtoken'] }), /transformers\[0\]: .*"max-tokens"/],
    ['a wrong option', withProvider({ transformers: [['max-tokens', {}]] }), /transformers\[0\]: .*max: is required/],
    ['a missing plugin', { plugins: ['./gone.ts'] }, /plugins\[0\]: .*relative to the config file/],
    ['a removal of nothing', withProvider({ transformers: ['-thinktags'] }), /transformers\[0\]: .*"think-tags"/],
    ['a removal in the wrong list', { plugins: ['-think-tags'] }, /plugins\[0\]: .*a provider's "transformers"/],
  ])('%s', async (_, config, message) => {
    const error = await serve(config).catch((thrown) => thrown);
    expect(error.name).toBe('ConfigError');
    expect(error.message).toMatch(/^\S+config\.json5: /);
    expect(error.message).toMatch(message);
  });

  test('a named file that is not there', () => {
    expect(() => load(base, { env: { CCR_CONFIG: path.join(scratch(), 'x.json5') } })).toThrow(/x.json5: there is no/);
  });

  test.each(['config.json5', '.env', '.ccr.json5'])('a folder or a broken link in place of %s', (name) => {
    const loadWith = (make) => {
      const home = scratch();
      make(path.join(home, name));
      loadConfig({ env: { CCR_HOME: home }, projectDir: home });
    };
    expect(() => loadWith(fs.mkdirSync)).toThrow(new RegExp(`${name}: (is a folder|must be a plain file)`));
    expect(() => loadWith((file) => fs.symlinkSync('gone', file))).toThrow(
      `${name}: is a link to gone, which does not`,
    );
  });

  test('a key in the wrong field is not quoted', () => {
    const config = { ...withProvider({ apiKey: '${KEY}' }), router: { default: '${KEY}' } };
    expect(() => load(config, { env: { KEY } })).toThrow('router.default: "***" is not a target');
  });

  test('the error for a bad override names the variable', () => {
    expect(() => load(base, { env: { CCR_PORT: 'high' } })).toThrow('server.port (from CCR_PORT)');
  });
});

describe('variables', () => {
  test.each([
    ['a-${ONE}-${ONE}', 'a-1-1'],
    ['$ONE', '1'],
    ['a$ONE', 'a$ONE'],
    ['$one', '$one'],
    ['$${ONE}', '${ONE}'],
    ['${TRICKY}', '$& ${ONE}'],
    ['${SAVED}', 'from file'],
    ['${EMPTY}', 'filled'],
  ])('%s becomes %s', (written, value) => {
    const env = { ONE: '1', TRICKY: '$& ${ONE}', EMPTY: '' };
    const files = { '.env': '# saved\r\nONE=2\r\nSAVED="from file"\r\nEMPTY=filled\r\n' };
    expect(load(withProvider({ headers: { x: written } }), { env, files }).providers.get('p').headers.x).toBe(value);
  });

  test.each([
    ['an indented comment', '  # note\nA=1', '1'],
    ['a line of spaces', 'B=2\n  \nA=1', '1'],
    ['export, with spaces', '\texport  A = "1" # note', '1'],
    ['a hash inside a value', 'A=a#b # note', 'a#b'],
    ['a Windows path', 'A="C:\\new"', 'C:\\new'],
    ['a value of two lines', 'A="a\r\nb"\r\n', 'a\nb'],
    ['UTF-16', Buffer.from('\ufeffA=1\r\n', 'utf16le'), '1'],
  ])('.env may hold %s', (_, text, value) => {
    expect(load({ launch: { env: { A: '${A}' } } }, { files: { '.env': text } }).launch.env.A).toBe(value);
  });

  test.each([
    ['sk-alone', 'expected NAME=value'],
    ['$env:A="sk-1"', 'expected NAME=value'],
    ['A="sk-1', 'a value that starts with a quote must end'],
    ['A=“sk-1”', 'use straight quotes'],
  ])('the line %s in .env is a mistake, and is not quoted', (line, message) => {
    const loadIt = () => load(base, { files: { '.env': `B=2\n${line}\n` } });
    expect(loadIt).toThrow(`.env: line 2: ${message}`);
    expect(loadIt).not.toThrow('sk-');
  });

  test('an unset one in a provider that nothing routes to is only a warning', () => {
    const { warnings } = load({ ...base, providers: { p, spare: { baseUrl: '${URL}' } } });
    expect(warnings).toEqual([expect.stringMatching(/providers.spare .*URL is not set/)]);
  });

  test('CCR_ variables override the file, and flags override those', () => {
    const config = { ...base, server: { port: 1, host: 'a', apiKey: '${GONE}' } };
    const env = { CCR_PORT: '2', CCR_HOST: 'b', CCR_API_KEY: 'k', CCR_MODEL: 'p,other' };
    expect(load(config, { env })).toMatchObject({
      server: { port: 2, host: 'b', apiKey: 'k' },
      router: { default: { targets: ['p,other'] } },
    });
    expect(load(config, { env, port: '3', host: 'c' }).server).toMatchObject({ port: 3, host: 'c' });
  });

  test('the environment alone is a whole config', async () => {
    const provider = await startProvider(says('ok'));
    const env = { OPENAI_BASE_URL: provider.url, OPENAI_API_KEY: 'sk-env', CCR_MODEL: 'openai-compatible,m9' };
    await answer((await serve(undefined, { env })).url);
    expect(provider.last).toMatchObject({ body: { model: 'm9' }, headers: { authorization: 'Bearer sk-env' } });
  });
});

test('a key that is written twice is a warning, and the last counts', () => {
  const { warnings, log } = load('{ log: { level: "warn", // level: 1\n"level": "error" }, server: {} }');
  expect(log.level).toBe('error');
  expect(warnings).toEqual([expect.stringContaining('line 2: "level" is written twice, so the one on line 1')]);
});

test('spaces around a value or its comma, and quotes around a number, change nothing', () => {
  const spelled = (pad, number) => {
    const models = { [pad('m1')]: { maxOutput: number(9) } };
    const { providers, router, server, redis } = load({
      version: number(1),
      redis: pad('redis://127.0.0.1:1'),
      server: { host: pad('::1'), port: number(5), keys: { ci: { key: pad('k'), allow: [`p,${pad('*')}`] } } },
      providers: { p: { baseUrl: pad(p.baseUrl), apiKey: pad('k'), proxy: pad(p.baseUrl), models } },
      router: { default: { targets: `${pad('p')},${pad('m1')}`, order: [pad('p')] } },
    });
    return [{ ...providers.get('p'), variables: undefined }, router, server, redis];
  };
  const pad = (value) => `\u00a0 ${value}\r\n`;
  expect(spelled(pad, pad)).toEqual(spelled(String, Number));
});

const accented = JSON.stringify(routed({ default: 'p,café' }));
test.each([
  ['UTF-8 with a mark', Buffer.from(`\ufeff${accented}`)],
  ['UTF-16LE', Buffer.from(`\ufeff${accented}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\ufeff${accented}`, 'utf16le').swap16()],
  ['Windows-1252', Buffer.from(accented, 'latin1')],
])('a file in %s is read', (_, bytes) => {
  expect(load(bytes).router.default.targets).toEqual(['p,café']);
});

test.each(['', '/', '/v1', '/v1/', '/v1/chat/completions'])('a keyless baseUrl ending in "%s" works', async (end) => {
  const provider = await startProvider(says('ok'));
  await answer((await serve(simple(provider, { baseUrl: provider.url + end, apiKey: '' }))).url);
  expect(provider.last.url).toBe('/v1/chat/completions');
  expect(provider.last.headers.authorization).toBeUndefined();
});

test('keys for limits, prices, pools and shared state are accepted and kept', () => {
  const server = {
    maxConcurrent: 9,
    keys: { ci: { key: 'k', allow: ['p,*'], requestsPerMinute: 6, dailyBudgetUsd: 5 } },
  };
  const m1 = {
    price: { input: 1, output: 4, cacheRead: 0.1 },
    quantization: 'fp8',
    collectsData: false,
    parameters: ['tools'],
  };
  const pool = {
    targets: ['p,m1'],
    balance: 'price',
    order: ['p'],
    ignore: [],
    allowFallbacks: false,
    requireParameters: true,
    dataCollection: 'deny',
    quantizations: ['fp8'],
  };
  const rest = { server, redis: 'redis://127.0.0.1:1', router: { default: pool } };
  const config = load({ ...withProvider({ proxy: 'http://127.0.0.1:1', models: { m1 } }), ...rest });
  expect(config).toMatchObject(rest);
  expect(config.providers.get('p').models.get('m1')).toEqual(m1);
});

describe("a project's .ccr.json5", () => {
  const inProject = (content, config = base, env = {}) =>
    load(config, { projectDir: scratch({ '.ccr.json5': content }), env: { GROQ_API_KEY: 'k', ...env } });
  const strict = routed({ default: { targets: ['p,m1'], dataCollection: 'deny' } });

  test('sets the router keys that it names, and expands no variables', () => {
    const { router } = inProject({ router: { think: 'p,${GROQ_API_KEY}' } });
    expect(router).toEqual({ default: { targets: ['p,m1'] }, think: { targets: ['p,${GROQ_API_KEY}'] } });
  });

  test('gives way to CCR_MODEL', () => {
    const { router } = inProject({ router: { default: 'p,theirs' } }, base, { CCR_MODEL: 'p,mine' });
    expect(router.default.targets).toEqual(['p,mine']);
  });

  test("inherits the user's ban on data collection", () => {
    const { router } = inProject({ router: { rules: [{ when: {}, use: 'p,m2' }] } }, strict);
    expect(router.rules[0].use.dataCollection).toBe('deny');
  });

  test("cannot drop the user's rules, once one of them bans data collection", () => {
    const rule = { when: { agent: true }, use: strict.router.default };
    expect(inProject({ router: { rules: [] } }, routed({ rules: [rule] })).router.rules).toEqual([rule]);
  });

  test.each([
    [' '.repeat(65_537), 'at most 64 KB'],
    [{ router: { default: 'p,\u001b[2J' } }, 'u001b.* holds an invisible'],
    [{ providers: { p } }, 'may set only "router"'],
    [{ plugins: ['./x.js'] }, 'may set only "router"'],
    [{ router: { default: 'groq,m' } }, 'only providers written in your own config'],
    [{ router: { think: { targets: ['p,m'], dataCollection: 'allow' } } }, 'cannot loosen'],
  ])('refuses what it may not hold: $1', (content, message) => {
    expect(() => inProject(content, strict)).toThrow(new RegExp(`\\.ccr\\.json5: .*${message}`));
  });
});

test.each([
  ['as it is', (text) => text],
  ['with every optional line turned on', (text) => text.replace(/\/\/ (\w+: ["{])/g, '$1')],
])('the example config starts a router %s', async (_, edit) => {
  const text = edit(fs.readFileSync(path.join(ROOT, 'config.example.json5'), 'utf8'));
  const env = Object.fromEntries([...text.matchAll(/\$\{(\w+)\}/g)].map(([, name]) => [name, KEY]));
  // The router asks its providers for their model lists, and those requests must stay on this server.
  const { url: here } = await startProvider();
  const { url } = await serve(text.replace(/http:\/\/127\.0\.0\.1:\d+/g, here), { env: { ...env, HTTPS_PROXY: here } });
  expect(JSON.parse((await send(`${url}/health`, { method: 'GET' })).text).config).toBe('ok');
});
