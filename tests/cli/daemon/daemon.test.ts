import { once } from 'node:events';
import http from 'node:http';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ccrServe } from '../../support/cli.js';
import { ask, send } from '../../support/client.js';
import { says } from '../../support/provider.js';
import { until, writeFiles } from '../../support/scratch.js';
import { daemonHome } from './daemons.js';

vi.setConfig({ testTimeout: 90_000 });

test('two starts at once make one router, which restarts in place, but not on a broken config', async () => {
  const { run, status, home } = await daemonHome();
  const env = { INVOCATION_ID: 'from-the-desktop' };
  const starts = await Promise.all([1, 2].map(() => run(['start', '--port', '0'], { env })));
  expect(starts.map(({ code }) => code)).toEqual([0, 0]);
  expect(starts.filter(({ stdout }) => stdout.includes('already running'))).toHaveLength(1);
  const first = await status();
  const health = await send(`${first.url}/health`, { method: 'GET', headers: { 'x-ccr-challenge': 'a.b' } });
  expect(JSON.parse(health.text)).not.toHaveProperty('proof');

  await run(['restart']);
  const second = await status();
  expect(second).toMatchObject({ state: 'running', url: first.url });
  expect(second.pid).not.toBe(first.pid);

  writeFiles(home, { '.ccr/config.json5': '{ broken' });
  expect(await run(['restart'])).toMatchObject({ code: 1, output: expect.stringContaining('Nothing was stopped') });
  expect((await run(['stop'])).stdout).toContain(`stopped (pid ${second.pid})`);
  expect((await run(['status'])).code).toBe(3);
  expect(await run(['start'])).toMatchObject({ code: 1, output: expect.stringContaining('config.json5') });
});

test.each([
  ['other-program', { status: 'ok' }],
  ['claude-code-router', { message: 'LLMs API' }],
  ['other-ccr', { name: 'ccr', proof: { identity: '{}', signature: 'forged' } }],
])('a port held by %s is not taken for the router', async (state, body) => {
  const server = http.createServer((_, res) => res.end(JSON.stringify(body)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const { run } = await daemonHome({ port: server.address().port });
  const [status, start, activate] = await Promise.all([run(['status', '--json']), run(['start']), run(['env'])]);
  expect([status.code, JSON.parse(status.stdout).state]).toEqual([4, state]);
  expect(start).toMatchObject({ code: 1, output: expect.stringContaining('in use') });
  expect(activate).toMatchObject({ code: 1, stdout: '' });
});

test.each([
  [[], true],
  [['--force'], false],
])('stop %j on a `ccr serve` with no record: the running request finishes is %s', async (flags, finishes) => {
  let release: (() => void) | undefined;
  const reply = (res, request) => {
    release = () => says('Late')(res, request);
  };
  const { run, home, port, url } = await daemonHome({ reply });
  const served = await ccrServe(undefined, { home, args: ['--port', String(port)] });
  const asked = ask(url).then(
    ({ message }) => Boolean(message),
    () => false,
  );
  await until(() => release, 'the request');
  const stopped = run(['stop', ...flags]);
  await until(() => served.output.includes('Stopping'), 'the signal');
  if (finishes) release();
  expect(await asked).toBe(finishes);
  expect([(await stopped).code, await served.exited]).toEqual([0, 0]);
});
