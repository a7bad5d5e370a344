// Background sessions of the pinned Claude Code. Only the model is scripted.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { isProcessRunning } from '../../../src/cli/common/process-state.js';
import { listLaunches } from '../../../src/cli/launch/records.js';
import { ccr, launch, PINNED_CLAUDE } from '../../support/cli.js';
import { ask } from '../../support/client.js';
import { calls, says, startProvider } from '../../support/provider.js';
import { simple } from '../../support/router.js';
import { scratch, until, writeFiles } from '../../support/scratch.js';
import { inTerminal, NO_TERMINAL } from '../../support/terminal.js';

const WAIT_MS = 60_000;

/** A home with two trusted projects, each of which has its own model. */
function setUp(provider, { models, launch: launchConfig } = {}) {
  const home = scratch({
    '.ccr/config.json5': simple(provider, { models }, { launch: launchConfig }),
    'a/.ccr.json5': { router: { default: 'p,model-a' } },
    'a/note.txt': 'the note of a',
    'b/.ccr.json5': { router: { default: 'p,model-b' } },
  });
  const projects = Object.fromEntries(
    ['a', 'b'].map((name) => [path.join(home, name), { hasTrustDialogAccepted: true }]),
  );
  writeFiles(home, { '.claude.json': { hasCompletedOnboarding: true, projects } });
  const place = (project) => ({ home, cwd: path.join(home, project), env: PINNED_CLAUDE });
  const launches = () => listLaunches(path.join(home, '.ccr/launches'));
  onTestFinished(async () => {
    const env = { ...PINNED_CLAUDE, ...launchConfig?.env };
    await launch(PINNED_CLAUDE.CLAUDE_PATH, ['daemon', 'stop', '--any'], { ...place('a'), env }).exited;
    for (const { routerPid } of launches()) await until(() => !isProcessRunning(routerPid), 'the router to end');
  }, WAIT_MS);
  const code = (project, ...args) => ccr(['code', ...args], place(project));
  const start = async (project, ...args) => {
    const { output } = await code(project, '--bg', ...args);
    expect(output).toMatch(/the router stays for 1 background session.*\n +ccr code attach \w+/);
    const record = launches().find(({ cwd }) => cwd === place(project).cwd);
    return {
      ...record,
      id: /ccr code attach (\w+)/.exec(output)[1],
      settings: path.join(record.folder, 'settings.json'),
    };
  };
  return { place, launches, code, start };
}

const findRequest = (provider, text) =>
  provider.requests.find(({ body }) => body.tools?.length && JSON.stringify(body.messages).includes(text));
const waitForRequest = async (provider, text) => {
  await until(() => findRequest(provider, text), `a request with "${text}"`, WAIT_MS);
  return findRequest(provider, text).body;
};

test('sessions of two launches work on their own routers, and each router ends with its session', async () => {
  let answer;
  const mayAnswer = new Promise((resolve) => {
    answer = resolve;
  });
  const provider = await startProvider(async (res, request) => {
    await mayAnswer;
    const isFirstOfA =
      request.body.tools?.length && /task of a(?!.*note of a)/.test(JSON.stringify(request.body.messages));
    return (isFirstOfA ? calls('Read', { file_path: path.join(place('a').cwd, 'note.txt') }) : says('Done.'))(
      res,
      request,
    );
  });
  const { place, launches, code, start } = setUp(provider);
  const a = await start('a', 'task of a');
  const b = await start('b', 'task of b');
  answer();
  expect((await waitForRequest(provider, 'note of a')).model).toBe('model-a');
  expect((await waitForRequest(provider, 'task of b')).model).toBe('model-b');
  expect(JSON.parse((await code('b', 'agents', '--json')).stdout).map(({ id }) => id)).toEqual([a.id, b.id]);

  await code('b', 'stop', a.id);
  await until(() => !isProcessRunning(a.routerPid), 'the first router to end');
  expect([fs.existsSync(a.settings), fs.existsSync(b.settings), isProcessRunning(b.routerPid)]).toEqual([
    false,
    true,
    true,
  ]);
  await code('b', 'rm', a.id);
  expect(launches().map(({ folder }) => folder)).toEqual([b.folder]);
  expect((await code('b', 'daemon', 'status')).stdout).toMatch(/pid/i);
}, 240_000);

test("a session does not get the limits of the launch that started Claude Code's supervisor", async () => {
  const provider = await startProvider(says('Done.'));
  const models = { 'model-a': { contextWindow: 16_384 }, 'model-b': { contextWindow: 200_000 } };
  const { start } = setUp(provider, { models });
  await start('a', 'task of a');
  await start('b', 'task of b');
  expect((await waitForRequest(provider, 'task of a')).max_tokens).toBe(4096);
  expect((await waitForRequest(provider, 'task of b')).max_tokens).toBe(32_000);
}, 240_000);

test("a session keeps its router when launch.env moves Claude Code's folder", async () => {
  const provider = await startProvider(says('Done.'));
  const CLAUDE_CONFIG_DIR = scratch();
  const { place, start } = setUp(provider, { launch: { env: { CLAUDE_CONFIG_DIR } } });
  fs.copyFileSync(path.join(place('a').home, '.claude.json'), path.join(CLAUDE_CONFIG_DIR, '.claude.json'));
  await start('a', 'task of a');
  expect((await waitForRequest(provider, 'task of a')).model).toBe('model-a');
}, 240_000);

test('--continue does not take the model of a newer session that runs in the background', async () => {
  const provider = await startProvider(says('Done.'));
  const { code, start } = setUp(provider);
  await code('a', '-p', 'first task', '--model', 'p,chosen');
  await start('a', 'background task');
  await waitForRequest(provider, 'background task');
  await code('a', '-pc', 'follow-up');
  const { model, messages } = await waitForRequest(provider, 'follow-up');
  expect([model, JSON.stringify(messages)]).toEqual(['chosen', expect.stringContaining('first task')]);
}, 240_000);

test('a router that starts again for a session keeps what its budget has spent', async () => {
  const provider = await startProvider(says('First answer.'));
  const { code, start, launches } = setUp(provider, { models: { 'model-a': { price: { input: 1e4, output: 0 } } } });
  const { id, routerPid, port, key } = await start('a', '--max-budget-usd', '0.5', 'first task');
  await until(() => launches()[0].options.spentUsd, 'a request to be counted', WAIT_MS);
  await code('a', 'stop', id);
  await until(() => !isProcessRunning(routerPid), 'the router to end');

  await code('a', 'respawn', id);
  const reply = await ask(`http://127.0.0.1:${port}`, {}, { headers: { 'x-api-key': key } });
  expect([reply.status, reply.text]).toEqual([402, expect.stringContaining('reaches its budget of $0.5')]);
}, 240_000);

test.skipIf(NO_TERMINAL).each([
  ['had stopped', ({ id }, code) => code('a', 'stop', id)],
  ['lost its router to kill -9', ({ routerPid }) => process.kill(routerPid, 'SIGKILL')],
])(
  'attaching to a session that %s brings back the router of its own project',
  async (_, interrupt) => {
    const provider = await startProvider(says('First answer.'));
    const { place, code, start } = setUp(provider);
    const session = await start('a', 'first task');
    await until(async () => (await code('a', 'logs', session.id)).stdout.includes('answer'), 'an answer', WAIT_MS);
    await interrupt(session, code);
    await until(() => !isProcessRunning(session.routerPid), 'the router to end');

    // The terminal is in the home folder, where the default model is another.
    const terminal = inTerminal(['code', 'attach', session.id], place('a'));
    await until(() => terminal.screen().includes('answer'), 'the conversation on the screen', WAIT_MS);
    await terminal.answer('answer', 'follow-up');
    // An Enter that follows the text at once does not always submit it.
    const submit = async () => {
      await terminal.answer('', '\r');
      await sleep(500);
      return findRequest(provider, 'follow-up');
    };
    await until(() => terminal.screen().includes('follow-up'), 'the typed text', WAIT_MS);
    await until(submit, 'the second request', WAIT_MS);
    expect(findRequest(provider, 'follow-up').body.model).toBe('model-a');
  },
  240_000,
);
