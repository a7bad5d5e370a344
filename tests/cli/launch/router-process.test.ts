// What becomes of a launch's router and files when one of its processes is killed.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { isProcessRunning } from '../../../src/cli/common/process-state.js';
import { listLaunches, THIS_MACHINE } from '../../../src/cli/launch/records.js';
import { CCR, ccr, launch, ROOT } from '../../support/cli.js';
import { user } from '../../support/client.js';
import { oldHome } from '../../support/legacy.js';
import { says, startProvider } from '../../support/provider.js';
import { simple } from '../../support/router.js';
import { scratch, until, writeFiles } from '../../support/scratch.js';

const SAMPLE = JSON.parse(fs.readFileSync(path.join(ROOT, 'tests/fixtures/format-1/launch-record.json'), 'utf8'));

async function setUp(files = {}, rest = {}) {
  const provider = await startProvider(says('Hello'));
  const home = scratch({ '.ccr/config.json5': simple(provider, {}, rest), ...files });
  return { provider, home, env: { CLAUDE_PATH: path.join(ROOT, 'tests/cli/stand-in.mjs') } };
}

async function startHeldLaunch(place) {
  const run = launch(process.execPath, [CCR, 'code'], { ...place, env: { ...place.env, HOLD: '1' } });
  await until(() => run.stdout.includes('\n'), 'the client to start', 60_000);
  const seen = JSON.parse(run.stdout);
  const readRecord = () =>
    listLaunches(path.join(place.home, '.ccr/launches')).find(({ folder }) => folder === path.dirname(seen.file));
  return Object.assign(run, { seen, readRecord, record: readRecord() });
}

const waitForExit = (pid) => until(() => !isProcessRunning(pid), `process ${pid} to end`);

test('a launcher that is killed leaves no agent, router or file behind', async () => {
  const { child, seen, record } = await startHeldLaunch(await setUp());
  child.kill('SIGKILL');
  await waitForExit(seen.pid);
  await waitForExit(record.routerPid);
  expect(fs.existsSync(record.folder)).toBe(false);
});

test('an agent that is killed ends the launch and its router', async () => {
  const { exited, seen, record } = await startHeldLaunch(await setUp());
  process.kill(seen.pid, 'SIGKILL');
  expect([await exited, isProcessRunning(record.routerPid), fs.existsSync(record.folder)]).toEqual([137, false, false]);
});

test('a router that is killed is replaced under the running agent, and the summary covers both', async () => {
  const run = await startHeldLaunch(await setUp());
  process.kill(run.record.routerPid, 'SIGKILL');
  await until(() => run.readRecord().routerPid !== run.record.routerPid, 'another router', 60_000);
  process.kill(run.seen.pid, 'SIGUSR2');
  await until(() => run.stdout.includes('again 200'), 'a second answer');
  run.child.kill('SIGTERM');
  await run.exited;
  expect(run.output).toMatch(/2 requests.*the router ended \(SIGKILL\), and was started again/s);
  expect(fs.existsSync(run.record.folder)).toBe(false);
});

test('a request that is in flight when the agent exits is answered, and then the router ends', async () => {
  const place = await setUp();
  const { child, exited, record } = await startHeldLaunch(place);
  let answer;
  place.provider.script((res, request) => {
    answer = () => says('Late')(res, request);
  });
  const reply = fetch(`http://127.0.0.1:${record.port}/v1/messages`, {
    method: 'POST',
    headers: { 'x-api-key': record.key, 'content-type': 'application/json' },
    body: JSON.stringify({ model: 'ccr-auto', messages: [user('Hi')] }),
  });
  await until(() => answer, 'the request');
  child.kill('SIGTERM');
  await exited;
  answer();
  expect((await (await reply).json()).content).toMatchObject([{ text: 'Late' }]);
  await waitForExit(record.routerPid);
});

test('the next launch removes the files of a dead launch, and nothing else', async () => {
  const place = await setUp();
  const [dead, live] = await Promise.all([startHeldLaunch(place), startHeldLaunch(place)]);
  process.kill(dead.record.routerPid, 'SIGSTOP');
  process.kill(-dead.child.pid, 'SIGKILL');
  process.kill(dead.record.routerPid, 'SIGKILL');
  await dead.exited;
  const folder = path.dirname(dead.record.folder);
  const foreign = {
    'notes/settings.json': {},
    'damaged/launch.json': '{"version":1',
    'newer/launch.json': { ...dead.record, version: 2 },
    'elsewhere/launch.json': { ...dead.record, machine: 'another container' },
  };
  writeFiles(folder, foreign);
  expect(fs.existsSync(dead.seen.file)).toBe(true);

  expect((await ccr(['code'], place)).code).toBe(0);
  const kept = [...Object.keys(foreign).map(path.dirname), path.basename(live.record.folder)];
  expect(fs.readdirSync(folder).sort()).toEqual(kept.sort());
  expect(fs.existsSync(live.seen.file)).toBe(true);
  live.child.kill('SIGTERM');
  await live.exited;
}, 120_000);

test.each([
  ['throws', 'throw new Error("no licence")', /no licence/],
  ['exits', 'console.log("giving up"); process.exit(3)', /giving up.*router ended \(exit code 3\) before it listened/s],
])('a plugin that %s as it loads ends the launch with the cause', async (_, source, cause) => {
  const run = await ccr(['code'], await setUp({ '.ccr/bad.mjs': source }, { plugins: ['./bad.mjs'] }));
  expect([run.code, run.stdout, run.output]).toEqual([1, '', expect.stringMatching(cause)]);
});

test('the agent inherits a variable that a plugin sets', async () => {
  const plugin = "process.env.EXIT_CODE = '9'; export default { name: 'sets' };";
  expect((await ccr(['code'], await setUp({ '.ccr/sets.mjs': plugin }, { plugins: ['./sets.mjs'] }))).code).toBe(9);
});

test('the agent does not inherit a variable that a plugin deletes', async () => {
  const plugin = "delete process.env.EXIT_CODE; export default { name: 'scrubs' };";
  const { home, env } = await setUp({ '.ccr/scrubs.mjs': plugin }, { plugins: ['./scrubs.mjs'] });
  expect((await ccr(['code'], { home, env: { ...env, EXIT_CODE: '9' } })).code).toBe(0);
});

test('a plugin that reports to a parent process does not disturb the launch', async () => {
  const plugin = "process.send?.('ready'); export default { name: 'reports' };";
  const run = await ccr(['code'], await setUp({ '.ccr/reports.mjs': plugin }, { plugins: ['./reports.mjs'] }));
  expect(JSON.parse(run.stdout).status).toBe(200);
});

test("an old class is built once, and what it prints stays out of the agent's output", async () => {
  const source = "module.exports = class { name = 'mine'; constructor() { console.log('NOISE'); } };";
  const transformers = [{ path: path.join(scratch({ 'mine.js': source }), 'mine.js') }];
  const { provider, env } = await setUp();
  const run = await ccr(['code'], { home: oldHome(provider, { transformers }).home, env });
  expect([JSON.parse(run.stdout).status, run.output.match(/NOISE/g)]).toEqual([200, ['NOISE']]);
});

test.each([
  '"$@" --config <(cat work.json5)',
  '"$@" --config /dev/stdin < work.json5',
  'mkfifo pipe; cat work.json5 > pipe & CCR_CONFIG=pipe "$@"',
])('the router gets a config that can be read only once: %s', async (script) => {
  const { provider, home, env } = await setUp();
  writeFiles(home, { 'work.json5': simple(provider, {}, { router: { default: 'p,piped' } }) });
  const run = launch('bash', ['-c', script, 'bash', process.execPath, CCR, 'code'], { home, env });
  expect([await run.exited, provider.last.body.model]).toEqual([0, 'piped']);
});

test('a record of format 1 opens whole', () => {
  const record = { ...SAMPLE, machine: THIS_MACHINE };
  const folder = scratch({ 'ccr-sample/launch.json': record });
  expect(listLaunches(folder)).toEqual([{ ...record, folder: path.join(folder, 'ccr-sample') }]);
});
