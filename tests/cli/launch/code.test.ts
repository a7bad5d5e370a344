import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { CCR, ccr, launch, ROOT } from '../../support/cli.js';
import { says, startProvider } from '../../support/provider.js';
import { simple, UPSTREAM_KEY } from '../../support/router.js';
import { scratch, until } from '../../support/scratch.js';
import { NO_TERMINAL } from '../../support/terminal.js';

const STAND_IN = path.join(ROOT, 'tests/cli/stand-in.mjs');

async function setUp({ files = {}, entry = {}, rest = {}, env = {} } = {}) {
  const provider = await startProvider(says('Hello'));
  const home = scratch({ '.ccr/config.json5': simple(provider, entry, rest), ...files });
  return { provider, home, env: { CLAUDE_PATH: STAND_IN, ...env } };
}

async function code(args, options) {
  const place = await setUp(options);
  const run = await ccr(['code', ...args], { ...place, input: options?.input });
  return { ...place, ...run, seen: JSON.parse(run.stdout) };
}

/** A launch whose client stays until it is told to go. */
async function startHeldLaunch(place, command = process.execPath, args = [CCR, 'code']) {
  const run = launch(command, args, { ...place, env: { ...place.env, HOLD: '1' } });
  const line = () => /(\{"pid".*\})\r?\n/.exec(run.stdout)?.[1];
  await until(line, 'the client to start');
  return Object.assign(run, { seen: JSON.parse(line()) });
}

test.each([
  [['-p', 'say "a b" & 100% $HOME', '']],
  [['--debug', '-v', '--add-dir', 'a', '--add-dir', 'b']],
  [['-p', '--', '--settings', '--help']],
  [['--', '-x']],
  [['--help']],
  [['mcp', 'add', '--config', 'x', '--', 'npx', '-y']],
])('Claude Code gets %j unchanged', async (args) => {
  expect((await code(['-c', ...args])).seen.args).toEqual(['-c', ...args]);
});

test.each([
  [
    ['--', '-x'],
    ['--', '-x'],
  ],
  [['--debug'], ['--debug']],
  [
    ['--config', '.ccr/config.json5', '--', '-x'],
    ['--', '-x'],
  ],
  [
    ['--config=.ccr/config.json5', '-p', 'x'],
    ['-p', 'x'],
  ],
])('of the leading arguments %j, only --config is kept back', async (args, expected) => {
  expect((await code(args)).seen.args).toEqual(expected);
});

test('the settings file is private, points at a router that needs its key, and is removed', async () => {
  const { seen, output } = await code([], { entry: { models: { m1: { contextWindow: 200_000 } } } });
  expect(seen).toMatchObject({ mode: 0o600, status: 200, statusWithWrongKey: 401 });
  expect(seen.settings).toMatchObject({
    disableAutoMode: 'disable',
    env: { ANTHROPIC_API_KEY: '', ANTHROPIC_MODEL: 'ccr-auto', CLAUDE_CODE_MAX_CONTEXT_TOKENS: '200000' },
  });
  expect(seen.settings.modelPicker.options.map(({ model }) => model)).toContain('p,m1');
  expect(JSON.stringify(seen.settings)).not.toContain(UPSTREAM_KEY);
  expect(fs.existsSync(path.dirname(seen.file))).toBe(false);
  expect(output.match(/ccr: .*/g)).toEqual(['ccr: 1 request, 100 tokens in, 10 out, cost unknown']);
});

test.each([
  [['-p', 'Hi'], true],
  [['agents'], true],
  [['agents', '--json'], false],
  [['attach', 'a1'], false],
  [['mcp', 'list'], false],
  [['--version'], false],
])('with %j, whether the launch speaks of its model is %s', async (args, speaks) => {
  const { output } = await code(args, { entry: { models: { m1: { contextWindow: 32_768 } } } });
  expect(/^ccr: p,m1 has a window/m.test(output)).toBe(speaks);
});

test("a shell that was activated on a small model leaves no limit on Claude's own models", async () => {
  const small = await code([], { entry: { models: { m1: { contextWindow: 32_768 } } } });
  const { seen } = await code([], { rest: { router: { default: 'p,*' } }, env: small.seen.settings.env });
  expect(seen.settings.env).toMatchObject({ CLAUDE_CODE_DISABLE_1M_CONTEXT: '', CLAUDE_CODE_MAX_OUTPUT_TOKENS: '' });
});

const OWN = { theme: 'dark', env: { MINE: 'kept', ANTHROPIC_BASE_URL: 'http://127.0.0.1:1' } };
test.each([[['--settings', 'own.json']], [[`--settings=${JSON.stringify(OWN)}`]]])(
  "the user's %j is merged, and cannot lead past the router",
  async (args) => {
    const { seen } = await code(args, { files: { 'own.json': OWN } });
    expect(seen).toMatchObject({ args: [], status: 200, settings: { theme: 'dark', env: { MINE: 'kept' } } });
  },
);

test.each([
  ['the environment', [], { env: { NO_PROXY: 'a,127.0.0.1', no_proxy: 'b' } }, 'a,127.0.0.1,b'],
  ['--settings', ['--settings', '{"env":{"NO_PROXY":"a"}}'], {}, 'a,127.0.0.1'],
  ["Claude Code's settings", [], { files: { '.claude/settings.json': { env: { no_proxy: 'a' } } } }, 'a,127.0.0.1'],
  ['a wildcard', [], { env: { NO_PROXY: '*' } }, '*'],
])('the hosts that %s keeps from the proxy stay so', async (_, args, options, direct) => {
  expect((await code(args, options)).seen.settings.env).toMatchObject({ NO_PROXY: direct, no_proxy: direct });
});

test('standard input and the exit code pass through', async () => {
  const run = await code([], { input: 'piped', env: { READ_INPUT: '1', EXIT_CODE: '7' } });
  expect([run.seen.input, run.code]).toEqual(['piped', 7]);
});

test('signals are passed on, and death by one becomes the exit code', async () => {
  const run = await startHeldLaunch(await setUp());
  for (const signal of ['SIGINT', 'SIGHUP']) {
    run.child.kill(signal);
    await until(() => run.stdout.includes(`got ${signal}`), signal);
  }
  run.child.kill('SIGTERM');
  expect(await run.exited).toBe(143);
  expect(fs.existsSync(run.seen.file)).toBe(false);
});

test.skipIf(NO_TERMINAL)('on a terminal, which tells Claude Code itself, Ctrl-C is not repeated', async () => {
  const place = await setUp({ env: { NODE: process.execPath, CCR } });
  const run = await startHeldLaunch(place, 'script', ['-qec', 'exec "$NODE" "$CCR" code', '/dev/null']);
  process.kill(run.seen.launcherPid, 'SIGINT');
  process.kill(run.seen.launcherPid, 'SIGHUP');
  await until(() => run.stdout.includes('got SIGHUP'), 'SIGHUP');
  process.kill(run.seen.launcherPid, 'SIGTERM');
  await run.exited;
  expect(run.stdout).not.toContain('got SIGINT');
});

test('two launches have a router each, and one outlives the other', async () => {
  const place = await setUp();
  const [first, second] = await Promise.all([startHeldLaunch(place), startHeldLaunch(place)]);
  expect(first.seen.settings.env.ANTHROPIC_AUTH_TOKEN).not.toBe(second.seen.settings.env.ANTHROPIC_AUTH_TOKEN);
  first.child.kill('SIGTERM');
  await first.exited;
  process.kill(second.seen.pid, 'SIGUSR2');
  await until(() => second.stdout.includes('again'), 'a second answer');
  expect(second.stdout).toContain('again 200');
  second.child.kill('SIGTERM');
  await second.exited;
});

test('what a plugin prints while Claude Code runs goes to the log, and never to standard output', async () => {
  const noisy = `export default {
    name: 'noisy',
    onInit() { console.log('starting'); },
    onClose() { console.log('closing'); },
    beforeRequest() { console.log('noise 1'); console.error('noise 2'); process.emitWarning('noise 3'); },
  };`;
  const run = await code([], { files: { '.ccr/noisy.mjs': noisy }, rest: { plugins: ['./noisy.mjs'] } });
  expect(run.output).not.toContain('noise');
  expect(run.stdout).not.toMatch(/starting|closing/);
  expect(fs.readFileSync(path.join(run.home, '.ccr/logs/ccr.log'), 'utf8')).toMatch(/noise 1.*noise 2.*noise 3/s);
});

test('notices name an assumed window, a project file, an overridden address and a saved router id', async () => {
  const { output, seen } = await code([], {
    files: {
      '.ccr.json5': { router: { default: 'p,m2' } },
      '.claude/settings.json': { model: 'ccr-opus', env: { ANTHROPIC_BASE_URL: 'http://127.0.0.1:1' } },
    },
  });
  for (const notice of [/p,m2 is unknown, so 128,000/, /using .*\.ccr\.json5/, /is overridden/, /saved "ccr-opus"/]) {
    expect(output).toMatch(notice);
  }
  expect(seen.settings.companyAnnouncements).toEqual([expect.stringMatching(/using.*unknown.*overridden/s)]);
});

test.each([
  ['a missing client', [], { env: {} }, /was not found.*CLAUDE_PATH/],
  ['a config that is not there', ['--config', 'absent.json5'], {}, /absent\.json5/],
  ['a variable that is no text', ['--settings', '{"env":{"A":{"toString":1}}}'], {}, /--settings, env\.A/],
  ['a settings file that is not there', ['--settings', 'absent.json'], {}, /--settings.*absent\.json/],
])('%s ends the launch with the cause', async (_, args, options, cause) => {
  const run = await ccr(['code', ...args], { ...(await setUp()), ...options });
  expect([run.code, run.stdout]).toEqual([1, '']);
  expect(run.output).toMatch(cause);
});

test('a newcomer is told which file to write', async () => {
  const run = await ccr(['code'], { env: { CLAUDE_PATH: STAND_IN } });
  expect([run.code, run.stdout]).toEqual([1, '']);
  expect(run.output).toContain('config.json5');
});
