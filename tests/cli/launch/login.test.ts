// How `ccr code` and `ccr activate` connect Claude Code: its login, its tiers, auto mode and the ways past the router.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { BYPASS_VARIABLES } from '../../../src/cli/agents/claude-code/connection/bypass.js';
import { CCR, ccr, ccrServe, launch, PINNED_CLAUDE, ROOT } from '../../support/cli.js';
import { KEY } from '../../support/client.js';
import { claudeSays, EXPIRED, limitReached, startLoginProviders, TOKEN } from '../../support/login.js';
import { failure, startProvider } from '../../support/provider.js';
import { scratch, writeFiles } from '../../support/scratch.js';

const STAND_IN = { CLAUDE_PATH: path.join(ROOT, 'tests/cli/stand-in.mjs'), CLAUDE_CODE_OAUTH_TOKEN: TOKEN };

/** It has no refresh token, so Claude Code never tries to renew it at Anthropic. */
const toCredentialsFile = (accessToken) => ({
  '.claude/.credentials.json': {
    claudeAiOauth: {
      accessToken,
      expiresAt: 4e12,
      scopes: ['user:inference', 'user:profile'],
      subscriptionType: 'max',
    },
  },
});

async function setUp({ router, files = {}, env = {}, edit = () => {} } = {}) {
  const { own, spare, config } = await startLoginProviders(router);
  edit(config);
  // With a login, Claude Code asks Anthropic for the account's settings. This proxy on loopback lets nothing through.
  const proxy = { HTTPS_PROXY: (await startProvider()).url, NO_PROXY: '127.0.0.1' };
  const home = scratch({ '.ccr/config.json5': config, ...files });
  const place = { home, env: { ...PINNED_CLAUDE, ...proxy, ...env } };
  return { own, spare, place, code: (...args) => ccr(['code', ...args], place) };
}

test("Claude Code's saved login outranks the user's keys, is renewed after a 401, and runs the tier asked for", async () => {
  const settings = { apiKeyHelper: 'echo helper-key', env: { ANTHROPIC_AUTH_TOKEN: 'gateway-key' } };
  const files = { ...toCredentialsFile(TOKEN), '.claude/settings.json': settings };
  const { own, spare, place, code } = await setUp({ files, env: { ANTHROPIC_DEFAULT_SONNET_MODEL: 'ccr-opus' } });
  const renewAndRefuse = (res) => {
    writeFiles(place.home, toCredentialsFile('renewed-token'));
    EXPIRED(res);
  };
  own.script(renewAndRefuse, claudeSays('From the plan.'));
  const { output } = await code('-p', 'Hello', '--model', 'sonnet');
  expect(output).toContain('From the plan.');
  expect(output).not.toContain('not logged in');
  expect(own.requests.map(({ headers }) => headers.authorization)).toEqual([`Bearer ${TOKEN}`, 'Bearer renewed-token']);
  expect(own.last.headers['anthropic-beta']).toContain('oauth-');
  expect(own.last.body.model).toMatch(/^claude-sonnet-/);
  expect(own.last.body.system[0].text).toMatch(/^x-anthropic-billing-header/);
  expect(spare.requests).toEqual([]);
});

test('at the limit with no other target, Claude Code shows its own message', async () => {
  const { own, code } = await setUp({ router: { default: 'own,*' }, env: { CLAUDE_CODE_OAUTH_TOKEN: TOKEN } });
  own.script(limitReached(7200));
  expect((await code('-p', 'Hello')).stdout).toMatch(/hit your .*limit · resets/);
});

test("Claude Code reads the plan's usage from the provider's headers", async () => {
  const { own, code } = await setUp({ files: toCredentialsFile(TOKEN) });
  const resetsAt = Math.round(Date.now() / 1000) + 7200;
  const usage = { status: 'allowed_warning', reset: resetsAt, 'representative-claim': 'five_hour' };
  const headers = Object.entries(usage).map(([name, value]) => [`anthropic-ratelimit-unified-${name}`, value]);
  own.script(claudeSays('From the plan.', Object.fromEntries(headers)));
  const { stdout } = await code('-p', 'Hello', '--output-format', 'stream-json', '--verbose');
  expect(stdout).toContain(`"resetsAt":${resetsAt}`);
});

test('after ccr activate, plain claude keeps its login and goes on with another model at the limit', async () => {
  const edit = (config) => Object.assign(config, { server: { apiKey: KEY } });
  const { own, spare, place } = await setUp({
    edit,
    env: { CLAUDE_CODE_OAUTH_TOKEN: TOKEN, ANTHROPIC_AUTH_TOKEN: KEY },
  });
  own.script(limitReached(7200));
  const { port } = new URL((await ccrServe(undefined, place)).url);
  const script = `eval "$("$0" "$1" activate --shell sh --port ${port})" && "$CLAUDE_PATH" -p Hello`;
  const run = launch('sh', ['-c', script, process.execPath, CCR], place);
  await run.exited;
  expect(run.output).toContain('From the spare.');
  expect(own.last.headers.authorization).toBe(`Bearer ${TOKEN}`);
  expect(JSON.stringify(spare.requests)).not.toContain(TOKEN);
});

test('launch.login with no login is said at launch, with the fix', async () => {
  const { code } = await setUp({
    files: { '.claude/settings.json': { env: { ANTHROPIC_AUTH_TOKEN: 'gateway-key' } } },
  });
  expect((await code('-p', 'Hello')).output).toMatch(/launch\.login.*not logged in.*claude auth login/);
});

test('without launch.login, a forwardAuth provider with no key is pointed to it at launch', async () => {
  const { code } = await setUp({ env: STAND_IN, edit: (config) => delete config.launch });
  const { output } = await code();
  expect(output).toContain('set launch.login to "own"');
  expect(output).not.toContain('set launch.login to "spare"');
});

test("no variable in the user's settings takes a prompt past the router", async () => {
  const other = await startProvider(failure(403, 'The prompt went past the router.'));
  const clouds = ['BEDROCK', 'BEDROCK_MANTLE', 'AWS', 'VERTEX', 'GOOGLE_CLOUD', 'FOUNDRY'];
  const signIns = ['BEDROCK', 'MANTLE', 'ANTHROPIC_AWS', 'VERTEX', 'ANTHROPIC_GOOGLE_CLOUD', 'FOUNDRY'];
  const env = Object.fromEntries([
    ...BYPASS_VARIABLES.map((name) => [name, name.endsWith('SOCKET') ? path.join(scratch(), 'socket') : '1']),
    ...clouds.map((cloud) => [`ANTHROPIC_${cloud}_BASE_URL`, other.url]),
    ...signIns.map((cloud) => [`CLAUDE_CODE_SKIP_${cloud}_AUTH`, '1']),
  ]);
  const { code } = await setUp({
    files: { '.claude/settings.json': { env } },
    env: { CLAUDE_CODE_OAUTH_TOKEN: TOKEN },
  });
  const { output } = await code('-p', 'Hello');
  expect(output).toContain('From the plan.');
  expect(output).toMatch(/CLAUDE_CODE_USE_MANTLE in .* is overridden/);
  expect(other.requests).toEqual([]);
});

test('the list of those variables has each provider switch that the pinned Agent SDK knows', () => {
  const sdk = fs.readFileSync(path.join(ROOT, 'node_modules/@anthropic-ai/claude-agent-sdk/sdk.mjs'), 'utf8');
  const unlisted = [...new Set(sdk.match(/CLAUDE_CODE_USE_[A-Z_]+/g))].filter(
    (name) => !BYPASS_VARIABLES.includes(name),
  );
  expect(unlisted.sort()).toEqual(
    ['COWORK_PLUGINS', 'NATIVE_FILE_SEARCH', 'POWERSHELL_TOOL'].map((name) => `CLAUDE_CODE_USE_${name}`),
  );
});

test('ccr activate and ccr doctor name a setting that takes plain claude past the router', async () => {
  const files = { '.claude/settings.json': { env: { CLAUDE_CODE_USE_MANTLE: '1' } } };
  const { own, place } = await setUp({ files, router: { default: 'own,*' } });
  const { port } = new URL((await ccrServe(undefined, place)).url);
  expect((await ccr(['activate', '--port', port], place)).output).toMatch(/USE_MANTLE in .* outranks/);
  const doctor = await ccr(['doctor'], place);
  expect(doctor.output).toMatch(/not tried.*login.*USE_MANTLE in .* past the router/s);
  expect([doctor.code, own.requests]).toEqual([0, []]);
});

test('the relay does not start if a variable would take prompts past it', async () => {
  const { code, output } = await ccr(['code', '--monitor'], { env: { CLAUDE_CODE_USE_ANTHROPIC_AWS: '1' } });
  expect([code, output]).toEqual([1, expect.stringContaining('CLAUDE_CODE_USE_ANTHROPIC_AWS would take prompts past')]);
});

const AUTO_BY_DEFAULT = ['--settings', '{"permissions":{"defaultMode":"auto"}}'];
const ONLY_CLAUDE = { default: 'own,*' };

test.each([
  [ONLY_CLAUDE, ['--permission-mode', 'auto'], undefined, undefined],
  [ONLY_CLAUDE, ['--model=spare,m1', '--permission-mode=auto'], 'disable', '--permission-mode'],
  [undefined, [], 'disable', undefined],
  [undefined, AUTO_BY_DEFAULT, 'disable', 'permissions.defaultMode'],
  [undefined, [...AUTO_BY_DEFAULT, '--permission-mode', 'plan'], 'disable', undefined],
])(
  'with the roles %j and %j, disableAutoMode is %s, and the notice names %s',
  async (router, args, setting, source) => {
    const { stdout, output } = await (await setUp({ router, env: STAND_IN })).code(...args);
    expect(JSON.parse(stdout).settings.disableAutoMode).toBe(setting);
    expect(/^ccr: (\S+).* asks for auto mode.*spare,m1/m.exec(output)?.[1]).toBe(source);
  },
);
