import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { loadConfig } from '../../src/config/load.js';
import { LEGACY_FORMAT } from '../../src/legacy/index.js';
import { ccr, PINNED_CLAUDE } from '../support/cli.js';
import { answer, assistant, IMAGE, text, textOf, user } from '../support/client.js';
import { oldHome, oldProvider } from '../support/legacy.js';
import { calls, chat, delta, failure, finish, says, startProvider } from '../support/provider.js';
import { serve } from '../support/router.js';
import { writeFiles } from '../support/scratch.js';

const ROLES = ['default', 'background', 'think', 'longContext', 'webSearch', 'image'];
const Router = { ...Object.fromEntries(ROLES.map((role) => [role, `up,${role}`])), longContextThreshold: 500 };
const NOWHERE = { url: 'http://127.0.0.1:1' };
const LONG = [user('word '.repeat(600))];
const SEARCH = [{ type: 'web_search_20250305', name: 'web_search' }];
const tagged = (target) => [text('a'), text('b'), text(`<CCR-SUBAGENT-MODEL>${target}</CCR-SUBAGENT-MODEL>Work`)];

async function start(keys, files) {
  const provider = await startProvider(says('ok'));
  const old = oldHome(provider, keys, files);
  const { url } = await serve(undefined, { home: old.home });
  return { ...old, provider, url, models: () => provider.requests.map(({ body }) => body.model) };
}

const load = (keys, env = {}) =>
  loadConfig({ foreign: LEGACY_FORMAT, env: { HOME: oldHome(NOWHERE, keys).home, ...env } });

describe('routing', () => {
  test.each([
    ['a plain request', {}, 'default'],
    ['thinking', { thinking: { type: 'adaptive' } }, 'think'],
    ['disabled thinking', { thinking: { type: 'disabled' } }, 'default'],
    ['search before thinking', { tools: SEARCH, thinking: { type: 'adaptive' } }, 'webSearch'],
    ['haiku before search', { model: 'claude-haiku-4-5', tools: SEARCH }, 'background'],
    ["the launcher's haiku", { model: 'ccr-background' }, 'background'],
    ['a tag before haiku', { model: 'claude-haiku-4-5', system: tagged('up,sub') }, 'sub'],
    ['a tag with a slash', { system: tagged('up/a/b') }, 'a/b'],
    ['a tag of an unwritten provider', { system: tagged('other,x') }, 'default'],
    ['length before a tag', { system: tagged('up,sub'), messages: LONG }, 'longContext'],
    ['a named model before length', { model: 'up,named', messages: LONG }, 'named'],
    ['an image before a named model', { model: 'up,named', messages: [user([IMAGE])] }, 'image'],
  ])('%s', async (_, fields, model) => {
    const { url, provider, models } = await start({ Router });
    const reply = await answer(url, { model: 'claude-x', ...fields });
    expect([models(), reply.model]).toEqual([[model], fields.model ?? 'claude-x']);
    expect(provider.last.raw).not.toContain('CCR-SUBAGENT');
  });

  test('a session whose last reply was long stays on longContext', async () => {
    const { url, provider, models } = await start({ Router: { default: 'up,m1', longContext: 'up,long' } });
    provider.script(chat(delta({ content: 'ok' }), finish('stop', { prompt_tokens: 70_000, completion_tokens: 1 })));
    const request = { metadata: { user_id: 'u_session_s1' }, messages: [user('word '.repeat(21_000))] };
    for (const fields of [request, request, { metadata: request.metadata }]) await answer(url, fields);
    expect(models()).toEqual(['m1', 'long', 'm1']);
  });

  test.each([
    [500, 'claude-x', ['m1', 'spare']],
    // The second request to m1 is a probe.
    [400, 'claude-x', ['m1', 'm1', 'spare']],
    [500, 'up,named', ['named', 'spare']],
  ])('a %i for %s goes to the fallback list', async (status, model, tried) => {
    const { url, provider, models } = await start({ fallback: { default: ['up,spare'] } });
    provider.script(failure(status, 'no'), says('ok'));
    expect([textOf(await answer(url, { model })), models()]).toEqual(['ok', tried]);
  });

  test('the image model answers questions about an earlier image', async () => {
    const { url, provider, models } = await start({ Router: { default: 'up,m1', image: 'up,eye' } });
    provider.script(calls('analyzeImage', { imageId: ['1'], task: 'Colour?' }), says('Red'), says('It is red.'));
    const reply = await answer(url, { messages: [user([IMAGE]), assistant('Seen'), user('Colour?')] });
    expect([textOf(reply), reply.stop_reason, models()]).toEqual(['It is red.', 'end_turn', ['m1', 'eye', 'm1']]);
    expect(provider.requests.map(({ raw }) => raw.includes('base64'))).toEqual([false, true, false]);
    expect(provider.last.body.messages.at(-1)).toMatchObject({ role: 'tool', content: 'Red' });
  });

  test("a session's file outranks its project's, and background stays global", async () => {
    const files = {
      'app/config.json': { Router: { default: 'up,project', background: 'up,unused' } },
      'app/s2.json': { Router: { default: 'up,session' } },
    };
    const { url, home, models } = await start({ Router }, files);
    writeFiles(home, { '.claude/projects/app/s1.jsonl': '', '.claude/projects/app/s2.jsonl': '' });
    for (const user_id of ['u_session_s1', '{"session_id":"s2"}', 'u_session_s3']) {
      await answer(url, { metadata: { user_id } });
    }
    await answer(url, { model: 'claude-haiku-4-5', metadata: { user_id: 'u_session_s1' } });
    expect(models()).toEqual(['project', 'session', 'default', 'background']);
  });

  test('a custom router may edit the body, and hands over when it throws', async () => {
    const script = `module.exports = async (req, config) => {
      if (!req.sessionId) throw new Error('no session');
      req.body.max_tokens = 7;
      return config.Providers[0].name + ',' + req.sessionId;
    };`;
    const { url, provider, models } = await start({ CUSTOM_ROUTER_PATH: 'r.js' }, { 'r.js': script });
    await answer(url);
    await answer(url, { metadata: { user_id: 'u_session_s1' } });
    expect([models(), provider.last.body.max_tokens]).toEqual([['m1', 's1'], 7]);
  });
});

test('REWRITE_SYSTEM_PROMPT replaces what precedes <env>', async () => {
  const { url, provider } = await start({ REWRITE_SYSTEM_PROMPT: 'p.txt' }, { 'p.txt': 'Mine.' });
  await answer(url, { system: [text('First'), text('Theirs.<env>here</env>')] });
  expect(provider.last.body.messages[0].content).toMatch(/^First\s+Mine\.<env>here/);
});

test('an edit applies to the next request', async () => {
  const { url, folder, config, models } = await start();
  writeFiles(folder, { 'config.json': { ...config, Router: { default: 'up,edited' } } });
  await answer(url);
  expect(models()).toEqual(['edited']);
});

describe('loading', () => {
  test('variables expand inside strings, and top-level keys are variables', () => {
    const keys = { PART: 'a', PORT: 5, Providers: [oldProvider(NOWHERE, { api_key: '$PART-$B-${c}' })] };
    const config = load(
      { ...keys, PROXY_URL: 'http://low', httpsProxy: 'http://high' },
      { B: 'b', c: 'c', SERVICE_PORT: '6' },
    );
    expect(config.providers.get('up')).toMatchObject({ keys: ['a-b-c'], proxy: 'http://high' });
    expect([config.server.port, config.warnings]).toEqual([6, []]);
  });

  test.each([
    [{ Routr: {} }, /unknown key "Routr".*Router/],
    [{ APIKEY: '', HOST: '0.0.0.0' }, /HOST: is ignored/],
    [{ Router: { default: 'up,m1', think: 'upp,m' } }, /Router\.think: .*unknown provider "upp"/],
    [{ Providers: [oldProvider(NOWHERE, { api_key: '' })] }, /Providers\[0\]\.api_key: is empty/],
    [
      { Providers: [oldProvider(NOWHERE, { transformer: { use: ['nope'] } })] },
      /Providers\[0\]\.transformer\.use\[0\]/,
    ],
    [{ StatusLine: { enabled: true } }, /StatusLine: is not carried over/],
  ])('%j is a warning', (keys, warning) => {
    expect(load(keys).warnings).toEqual([expect.stringMatching(warning)]);
  });

  test.each([
    [{ APIKEY: '$UNSET' }, /config\.json: APIKEY: the variable UNSET/],
    [{ Providers: [oldProvider(NOWHERE, { api_key: '$UNSET' })] }, /config\.json: Router\.default: .*UNSET/],
    [{ Providers: [oldProvider({ url: 'nowhere' })] }, /config\.json: Providers\[0\]\.api_base_url: /],
    [{ Providers: [oldProvider(NOWHERE, { api_key: ['a', 'b'] })] }, /Providers\[0\]\.api_key: expected a string/],
    [{ PORT: 70_000 }, /config\.json: PORT: /],
  ])('%j is an error at its own place', (keys, error) => {
    expect(() => load(keys)).toThrow(error);
  });
});

test.each([[['model', 'default', 'up,m2']], [['init', '--yes', '--probe', 'none']]])(
  'ccr %j points to the import, and writes nothing',
  async (args) => {
    const { home, file } = oldHome(NOWHERE);
    const before = fs.readFileSync(file, 'utf8');
    expect(await ccr(args, { home })).toMatchObject({ code: 1, output: expect.stringContaining('ccr import') });
    expect([fs.readFileSync(file, 'utf8'), fs.existsSync(`${home}/.ccr/config.json5`)]).toEqual([before, false]);
  },
);

test("Claude Code runs on claude-code-router's config", { timeout: 90_000 }, async () => {
  const provider = await startProvider(says('Hello from the old config'));
  const { CLAUDE_PATH, ...env } = PINNED_CLAUDE;
  const { home } = oldHome(provider, { CLAUDE_PATH, NON_INTERACTIVE_MODE: true });
  const run = await ccr(['code', '-p', 'Hi'], { home, env });
  expect(run).toMatchObject({ code: 0, stdout: 'Hello from the old config\n' });
});
