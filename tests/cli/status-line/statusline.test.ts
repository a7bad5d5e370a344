import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { quoteForShell } from '../../../src/base/shells.js';
import { CCR, ccr, launch, PINNED_CLAUDE, ROOT } from '../../support/cli.js';
import { answer, assistant, toolResult, toolUse, user } from '../../support/client.js';
import { failure, says, startProvider } from '../../support/provider.js';
import { simple } from '../../support/router.js';
import { scratch, until, writeFiles } from '../../support/scratch.js';

const STAND_IN = { CLAUDE_PATH: path.join(ROOT, 'tests/cli/stand-in.mjs') };
// A scripted reply of 100 tokens in and 10 out costs $1.10.
const PRICED = { contextWindow: 200_000, price: { input: 10_000, output: 10_000 } };

async function setUp(files = {}, roles = {}) {
  const provider = await startProvider(says('Hello'));
  const router = { default: ['p,m1', 'p,m2'], background: 'p,small', subagent: 'p,small', retries: 0, ...roles };
  const config = simple(provider, { models: { m1: PRICED, m2: PRICED } }, { router });
  return { provider, config, home: scratch({ '.ccr/config.json5': config, ...files }) };
}

/** A launch that stays, with ways to send a request in it and to run the status line that it installed. */
async function startHeldLaunch(home) {
  const run = launch(process.execPath, [CCR, 'code'], { home, env: { ...STAND_IN, HOLD: '1' } });
  // If the launcher were killed, its router would go on writing while the home is being removed.
  onTestFinished(async () => {
    run.child.kill('SIGTERM');
    await run.exited;
  });
  await until(() => run.stdout.endsWith('\n'), 'the client to start');
  const { settings, launchStatus } = JSON.parse(run.stdout);
  const { ANTHROPIC_BASE_URL: url, ANTHROPIC_AUTH_TOKEN: key } = settings.env;
  const line = () =>
    execFileSync('/bin/sh', ['-c', settings.statusLine.command], {
      env: { CCR_LAUNCH_STATUS: launchStatus, NO_COLOR: '1', PATH: '/nowhere' },
      input: '{"session_id":"s1"}',
      encoding: 'utf8',
    }).trim();
  return Object.assign(run, {
    ask: (more = {}, fields = {}) =>
      answer(url, fields, { headers: { 'x-api-key': key, 'x-claude-code-session-id': 's1', ...more } }),
    shows: (expected) => expect.poll(line, { timeout: 15_000 }).toBe(expected),
  });
}

test('the line names the model that handed the task over, until a new task begins', async () => {
  const run = await startHeldLaunch((await setUp({}, { execute: 'p,m2' })).home);
  const edit = [assistant([toolUse('a', 'Edit', { file_path: '/a.ts' })]), user([toolResult('a', 'Updated.')])];
  await run.ask();
  for (const _ of [1, 2]) await run.ask({}, { messages: [user('Go.'), ...edit] });
  await run.shows('p,m2 · execute · handed over by p,m1 · 0% of 200k · $3.30');
  await run.ask();
  await run.shows('p,m1 · default · 0% of 200k · $4.40');
});

test("the line follows the main conversation's model and the whole session's cost, and the exit sums up", async () => {
  const { home, provider } = await setUp();
  const run = await startHeldLaunch(home);
  await run.shows('ccr · no answer yet');
  await run.ask();
  await run.shows('p,m1 · default · 0% of 200k · $1.10');
  await run.ask({ 'x-claude-code-request-class': 'auxiliary' });
  await run.ask({ 'x-claude-code-agent-id': 'a1' });
  await run.shows('p,m1 · default · 0% of 200k · $1.10+');
  provider.script(failure(503, 'Busy'), says('Hello'));
  await run.ask();
  await run.shows('p,m2 · fallback · default · 0% of 200k · $2.20+');

  run.child.kill('SIGTERM');
  await run.exited;
  expect(run.output).toContain(
    'ccr: 5 requests, 1 fallback, 500 tokens in, 50 out, cost $3.30+ (2 at an unknown price)',
  );
  expect(run.output).toContain('answered by p,m1 (2), p,small (2), p,m2 (1)');
  expect(run.stdout).not.toContain('requests');
});

test('a broken config edit is flagged until it is fixed', async () => {
  const { home, config } = await setUp();
  const run = await startHeldLaunch(home);
  writeFiles(home, { '.ccr/config.json5': '{ oops' });
  await run.ask();
  await run.shows('p,m1 · default · 0% of 200k · $1.10 · config edit not applied: run ccr check');
  writeFiles(home, { '.ccr/config.json5': config });
  await run.ask();
  await run.shows('p,m1 · default · 0% of 200k · $2.20');
});

test("the cost carries over the real Claude Code's --resume", async () => {
  const { home } = await setUp();
  const code = (...args) => ccr(['code', '-p', 'Hi', ...args], { home, env: PINNED_CLAUDE });
  const { session_id } = JSON.parse((await code('--output-format', 'json')).stdout);
  await code('--resume', session_id);
  const input = JSON.stringify({ session_id, context_window: { current_usage: { input_tokens: 100_000 } } });
  expect((await ccr(['statusline'], { home, input })).stdout).toMatch(/^p,m1 · default · 50% of 200k · \$2\.20\n$/);
});

const MINE = { statusLine: { type: 'command', command: 'mine' } };
test.each([
  ['--settings', {}, ['--settings', JSON.stringify(MINE)], MINE.statusLine],
  ['user settings', { '.claude/settings.json': MINE }, [], undefined],
  ['project settings', { 'app/.claude/settings.json': MINE }, [], undefined],
  ['local settings', { 'app/.claude/settings.local.json': MINE }, [], undefined],
])('a status line in %s is left alone', async (_, files, args, expected) => {
  const { home } = await setUp({ 'app/a.txt': '', ...files });
  const { stdout } = await ccr(['code', ...args], { home, cwd: path.join(home, 'app'), env: STAND_IN });
  expect(JSON.parse(stdout).settings.statusLine).toEqual(expected);
});

test('a path reaches the shell as it is', () => {
  const file = `/my files/it's "$HOME" \`a\` \\`;
  expect(execFileSync('/bin/sh', ['-c', `printf %s ${quoteForShell(file)}`], { encoding: 'utf8' })).toBe(file);
});

test.each([
  '',
  'not JSON',
  'null',
  '{"session_id":7,"context_window":{"current_usage":{"input_tokens":"x"}}}',
  '{"session_id":"x/../session-good"}',
  '{"session_id":"damaged"}',
  '{"session_id":"newer"}',
])('the input %j still gives a line', async (input) => {
  const home = scratch({
    '.ccr/status/session-good.json': { version: 1, target: 'p,m1' },
    '.ccr/status/session-damaged.json': '{"form',
    '.ccr/status/session-newer.json': { version: 2, target: 'p,m1' },
  });
  expect(await ccr(['statusline'], { home, input })).toMatchObject({ code: 0, output: 'ccr · no answer yet\n' });
});

test('input that never ends does not hold it up', async () => {
  const child = spawn(process.execPath, [CCR, 'statusline'], { env: { HOME: scratch() }, timeout: 15_000 });
  child.stdin.write('{"session_id":');
  expect(await once(child, 'exit')).toEqual([0, null]);
});
