// `ccr run` with a stand-in for each agent. tests/agents/ runs the real ones.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { OPENAI_AGENTS } from '../../../src/cli/agents/index.js';
import { createLauncher } from '../../../src/cli/agents/openai-agent.js';
import { loadConfig } from '../../../src/config/load.js';
import { Models } from '../../../src/models/models.js';
import { ccr, ROOT } from '../../support/cli.js';
import { says, startProvider } from '../../support/provider.js';
import { simple } from '../../support/router.js';
import { scratch } from '../../support/scratch.js';
import { daemonHome } from '../daemon/daemons.js';

const STAND_IN = path.join(ROOT, 'tests/cli/agent-stand-in.mjs');
const NAMES = OPENAI_AGENTS.map(({ name }) => name);
const models = { m1: { contextWindow: 200_000 }, mid: { contextWindow: 40_960 }, tiny: { contextWindow: 16_000 } };

async function run(args, { env = {}, files = {}, programs } = {}) {
  const launch = { programs: programs ?? Object.fromEntries(NAMES.map((name) => [name, STAND_IN])) };
  const config = simple(await startProvider(says('Hello')), { models }, { launch });
  const home = scratch({ '.ccr/config.json5': config, ...files });
  const result = await ccr(['run', ...args], { home, env });
  return { ...result, home, seen: result.stdout.startsWith('{') ? JSON.parse(result.stdout) : undefined };
}

function createCommand(name, args) {
  const config = loadConfig({ config: simple({ url: 'http://127.0.0.1:1' }, { models }), env: { HOME: scratch() } });
  const launch = { url: 'http://127.0.0.1:2', key: 'key', models: new Models(config), folder: '/folder', notices: [] };
  const agent = OPENAI_AGENTS.find((candidate) => candidate.name === name);
  return createLauncher(agent, args).createCommand(launch);
}

test.each(NAMES)('%s reaches a router of its own, with the key in no file or argument', async (name) => {
  const args = ['--config', 'x', 'say "a b" $HOME', '--', '--help'];
  const { code, output, seen, home } = await run([name, ...args], { env: { EXIT_CODE: '3' } });
  expect([code, seen.status, seen.args.slice(-args.length)]).toEqual([3, 200, args]);
  expect(output).toMatch(/ccr: 1 request.*\n\s+answered by p,m1/);
  expect(seen.settings).toMatch(/ccr-auto.*200000/s);
  expect(seen.settings + seen.args).not.toContain(seen.env.CCR_CLIENT_KEY);
  expect([fs.readdirSync(home), fs.existsSync(seen.file ?? '')]).toEqual([['.ccr'], false]);
});

test.each([
  ['codex', ['exec', '-m', 'tiny'], ['exec', '-m', 'p,tiny']],
  ['codex', ['--model=tiny', 'Hi'], ['--model', 'p,tiny', 'Hi']],
  ['codex', ['mcp', 'add', 'x', '--', 'python', '-m', 'tiny'], undefined],
  ['opencode', ['run', '-m', 'tiny'], ['run', '-m', 'ccr/p,tiny']],
  ['opencode', ['-m', 'ccr/p,m1'], undefined],
  ['qwen', ['--model', 'default'], ['--model', 'ccr-default']],
  ['pi', ['--model', 'tiny:high'], ['--model', 'ccr/p,tiny:high']],
])('%s gets %j as %j', (name, args, expected = args) => {
  expect(createCommand(name, args).args.slice(-expected.length)).toEqual(expected);
});

test('the window is that of the chosen model, with room for a reply', () => {
  const { args } = createCommand('codex', ['-m', 'tiny']);
  expect(args).toEqual(expect.arrayContaining(['model_context_window=16000', 'model_auto_compact_token_limit=12000']));
});

test('an unknown model is named at launch, and the agent is still offered it', () => {
  const { env, notices } = createCommand('opencode', ['-m', 'tinny']);
  expect(notices.join()).toMatch(/tinny.*tiny/s);
  expect(JSON.parse(env.OPENCODE_CONFIG_CONTENT).provider.ccr.models.tinny.limit.context).toBe(200_000);
});

test("pi's own commands stay its first argument", () => {
  for (const args of [
    ['mcp', 'add', 'x', 'python', '-m', 'tiny'],
    ['auth', 'print-api-key', '--provider', 'openai'],
  ])
    expect(createCommand('pi', args).args).toEqual(args);
});

test.each([
  ['codex', ['--oss'], '--oss'],
  ['codex', ['exec', '-c', 'model_provider="other"'], 'model_provider="other"'],
  ['codex', ['--config=model_provider=other'], '--config=model_provider=other'],
  ['opencode', ['run', '--attach', 'http://127.0.0.1:1'], '--attach'],
  ['qwen', ['--bare', 'Hi'], '--bare'],
  ['qwen', ['--auth-type=gemini'], '--auth-type=gemini'],
  ['pi', ['--provider', 'other', '--model', 'mine'], '--provider'],
])('%s is not started with %j, which would bypass the router', (name, args, flag) => {
  expect(() => createCommand(name, args)).toThrow(`"${flag}" would take`);
});

test.each([
  ['codex', ['-c', 'model_provider="ccr"', '-c', 'model_providers.ccr.request_max_retries=1', '--', '--oss']],
  ['codex', ['exec', 'What does --oss do?']],
  ['qwen', ['--auth-type', 'openai']],
  ['pi', ['--provider', 'ccr']],
])('%s is started with %j', (name, args) => {
  expect(createCommand(name, args).args.slice(-args.length)).toEqual(args);
});

test('Qwen Code, which keeps 33,000 tokens free where it can, is left four fifths of a middling window', () => {
  const { model, modelProviders } = JSON.parse(createCommand('qwen', []).files['settings.json']);
  const windows = modelProviders.openai.map(({ id, generationConfig }) => [id, generationConfig.contextWindowSize]);
  expect(Object.fromEntries(windows)).toMatchObject({ 'p,tiny': 16_000, 'p,mid': 32_768 + 33_000, 'p,m1': 200_000 });
  expect(model).toEqual({ name: 'ccr-auto', baseUrl: 'http://127.0.0.1:2/v1' });
});

test("an administrator's rules and defaults for Qwen Code still hold", async () => {
  const files = { 'admin.json': { security: { folderTrust: { enabled: true } }, tools: { exclude: ['web_fetch'] } } };
  const { seen, home } = await run(['qwen'], { files, env: { QWEN_CODE_SYSTEM_SETTINGS_PATH: 'admin.json' } });
  expect(JSON.parse(seen.settings)).toMatchObject({
    security: { folderTrust: { enabled: true }, auth: { selectedType: 'openai' } },
    tools: { exclude: ['web_fetch'] },
  });
  expect(seen.env.QWEN_CODE_SYSTEM_DEFAULTS_PATH).toBe(path.join(fs.realpathSync(home), 'system-defaults.json'));
});

test("the user's inline config for opencode is kept, and a broken one is named", async () => {
  const own = '{"permission":{"bash":"deny"},"model":"other/mine"}';
  const { seen } = await run(['opencode'], { env: { OPENCODE_CONFIG_CONTENT: own } });
  expect(JSON.parse(seen.settings)).toMatchObject({ permission: { bash: 'deny' }, model: 'ccr/ccr-auto' });
  const { code, output } = await run(['opencode'], { env: { OPENCODE_CONFIG_CONTENT: '[' } });
  expect([code, output]).toEqual([1, expect.stringContaining('OPENCODE_CONFIG_CONTENT must hold a JSON object')]);
});

test('ccr run claude is ccr code, with our flags on either side of the name', async () => {
  const env = { CLAUDE_PATH: path.join(ROOT, 'tests/cli/stand-in.mjs') };
  const { seen } = await run(['claude', '--', '-x'], { env });
  expect([seen.args, seen.status]).toEqual([['--', '-x'], 200]);
  for (const args of [
    ['--config', 'absent.json5', 'claude'],
    ['claude', '--config', 'absent.json5'],
  ])
    expect(await run(args, { env })).toMatchObject({ code: 1, output: expect.stringContaining('absent.json5') });
});

test.each([
  [['codex'], /Codex \("absent"\) was not found.*npm install -g @openai\/codex.*launch\.programs\.codex/],
  [['gemini'], /claude, codex, opencode, qwen, pi/],
])('%j ends with the fix', async (args, words) => {
  const { code, output } = await run(args, { programs: { codex: 'absent' } });
  expect([code, output]).toEqual([1, expect.stringMatching(words)]);
});

test.each([
  ['codex', /~\/\.codex\/config\.toml.*base_url="URL\/v1"/s],
  ['opencode', /export OPENCODE_CONFIG_CONTENT='.*"baseURL":"URL\/v1"/],
  ['qwen', /~\/\.qwen\/settings\.json.*"baseUrl": "URL\/v1"/s],
  ['pi', /~\/\.pi\/agent\/models\.json.*"baseUrl": "URL\/v1"/s],
])('ccr activate %s prints its set-up, with only variables for the shell to run', async (name, words) => {
  const { run: runCcr, url } = await daemonHome({ apiKey: 'the-key' });
  const { stdout, output } = await runCcr(['activate', name, '--shell', 'sh']);
  expect(output.replaceAll(url, 'URL')).toMatch(words);
  expect(stdout).toMatch(/^export CCR_CLIENT_KEY='the-key'\n(export .*\n)+$/);
});
