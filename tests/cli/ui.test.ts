import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ccr, ccrUi } from '../support/cli.js';
import { ask, KEY } from '../support/client.js';
import { says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';
import { freePort, scratch, until, writeFiles } from '../support/scratch.js';

test('with no config it serves an empty dashboard, and no model requests', async () => {
  const ui = await ccrUi(['--no-open']);
  expect((await ui.get('usage')).total.requests).toBe(0);
  expect(fs.statSync(path.join(ui.home, '.ccr/admin-token')).mode & 0o777).toBe(0o600);
  for (const key of [undefined, ui.token]) {
    expect((await ask(ui.url, {}, { headers: { 'x-api-key': key } })).status).toBe(401);
  }
  ui.child.kill('SIGINT');
  expect(await ui.exited).toBe(0);
});

test("it shows another router's requests, and prints no key of the config", async () => {
  const router = await serve(simple(await startProvider(says('Hi'))));
  const ui = await ccrUi(['--no-open'], { home: router.home });
  await ask(router.url);
  await until(async () => (await ui.get('requests')).rows.length > 0, 'the request');
  expect((await ui.get('requests')).rows).toMatchObject([{ target: 'p,m1' }]);
  expect(ui.output).not.toContain(KEY);
});

test('it starts on a broken config, and follows the file once that is fixed', async () => {
  const home = scratch({ '.ccr/config.json5': '{ router: ' });
  const ui = await ccrUi(['--no-open'], { home });
  expect(await ui.get('routing')).toMatchObject({ editable: false, problem: expect.stringContaining('line 1') });
  writeFiles(home, { '.ccr/config.json5': simple(await startProvider(says('Hi'))) });
  expect(await ui.get('routing')).toMatchObject({ editable: true, problem: null, choices: ['p,m1'] });
});

test('the browser gets the token from an owner-only page, which is removed on exit', async () => {
  const script = '#!/bin/sh\necho "$@" > "$HOME/opened"\n';
  const home = scratch({ 'bin/xdg-open': script, 'bin/open': script, opened: '' });
  for (const name of ['xdg-open', 'open']) fs.chmodSync(path.join(home, 'bin', name), 0o755);
  const ui = await ccrUi([], { home, env: { PATH: path.join(home, 'bin') } });
  const opened = () => fs.readFileSync(path.join(home, 'opened'), 'utf8').trim();
  await until(opened, 'the browser');
  expect(opened()).not.toContain(ui.token);
  expect(fs.readFileSync(opened(), 'utf8')).toContain(`${ui.url}/ui/#token=${ui.token}`);
  expect(fs.statSync(opened()).mode & 0o777).toBe(0o600);
  ui.child.kill('SIGTERM');
  await ui.exited;
  expect(fs.existsSync(opened())).toBe(false);
});

test('without a browser it says so and keeps serving', async () => {
  const ui = await ccrUi([], { env: { PATH: scratch() } });
  await until(() => ui.output.includes('Open the link yourself'), 'the advice');
  expect((await ui.get('requests')).rows).toEqual([]);
});

const portOf = ({ url }) => new URL(url).port;

test('it comes back on the same port, which --port overrides for one run', async () => {
  const first = await ccrUi(['--no-open']);
  const { home } = first;
  await first.stop();
  const port = String(await freePort());
  expect(portOf(await ccrUi(['--no-open', '--port', port], { home }))).toBe(port);
  expect((await ccrUi(['--no-open', '--port', '0'], { home })).url).not.toBe(first.url);
  expect((await ccrUi(['--no-open'], { home })).url).toBe(first.url);
});

test('the first format of the remembered port is read, and a damaged file is replaced', async () => {
  const port = await freePort();
  const home = scratch({ '.ccr/ui.json': { version: 1, port } });
  const first = await ccrUi(['--no-open'], { home });
  expect(portOf(first)).toBe(String(port));
  await first.stop();
  writeFiles(home, { '.ccr/ui.json': '{"version":1,"po' });
  const second = await ccrUi(['--no-open'], { home });
  await second.stop();
  expect((await ccrUi(['--no-open'], { home })).url).toBe(second.url);
});

test('a program that has taken the port and claims to be ccr gets no token, and the port is not forgotten', async () => {
  const first = await ccrUi(['--no-open']);
  const { home, token } = first;
  await first.stop();
  const seen = [];
  const proof = { identity: JSON.stringify({ isDashboard: true, pid: 1 }), signature: 'made up' };
  const other = http.createServer((request, response) => {
    seen.push(request.url, ...request.rawHeaders);
    response.end(JSON.stringify({ name: 'ccr', proof }));
  });
  onTestFinished(() => void other.close());
  await once(other.listen(Number(portOf(first)), '127.0.0.1'), 'listening');

  const second = await ccrUi(['--no-open'], { home });
  expect(second.url).not.toBe(first.url);
  expect(second.output).toContain(`the usual port, ${portOf(first)}, is taken`);
  expect(seen).toContain('x-ccr-challenge');
  expect(seen.join()).not.toContain(token);
  const chosen = await ccr(['ui', '--no-open', '--port', portOf(first)], { home });
  expect(chosen).toMatchObject({ code: 1, output: expect.stringContaining('is in use') });

  await second.stop();
  await once(other.close(), 'close');
  expect((await ccrUi(['--no-open'], { home })).url).toBe(first.url);
});

test('a second one opens the running dashboard, unless it has another config', async () => {
  const script = '#!/bin/sh\necho "$@" > "$HOME/opened"\n';
  const home = scratch({ 'bin/xdg-open': script, 'bin/open': script, opened: '', 'other.json5': '{}' });
  for (const name of ['xdg-open', 'open']) fs.chmodSync(path.join(home, 'bin', name), 0o755);
  const first = await ccrUi(['--no-open'], { home });
  const second = await ccr(['ui'], { home, env: { PATH: path.join(home, 'bin') } });
  expect(second).toMatchObject({ code: 0, stdout: expect.stringContaining(`(pid ${first.child.pid}) is already`) });
  const opened = () => fs.readFileSync(path.join(home, 'opened'), 'utf8').trim();
  await until(opened, 'the browser');
  expect(fs.readFileSync(opened(), 'utf8')).toContain(`${first.url}/ui/#token=${first.token}`);

  const third = await ccrUi(['--no-open', '--config', 'other.json5'], { home });
  expect(third.url).not.toBe(first.url);
  expect(third.output).toContain('with another config');
  await first.stop();
  expect(fs.existsSync(opened())).toBe(false);
});

test('ccr stop does not take the dashboard for a router', async () => {
  const ui = await ccrUi(['--no-open']);
  const { output } = await ccr(['stop', '--port', portOf(ui)], { home: ui.home });
  expect(output).toContain('is in use by the dashboard of `ccr ui`');
  expect((await ui.get('requests')).rows).toEqual([]);
});

const GOOD = { providers: { p: { baseUrl: 'http://127.0.0.1:1/v1' } }, router: { default: 'p,m1' } };
const PLUGIN = 'export default { name: "mine" };';

test.each([
  ['a broken .env', { '.ccr/config.json5': GOOD, '.ccr/.env': 'oops' }, {}, { '.ccr/.env': '' }],
  ['CCR_MODEL and a broken file', { '.ccr/config.json5': '{' }, { CCR_MODEL: 'p,m2' }, { '.ccr/config.json5': GOOD }],
  [
    'a broken plugin',
    { '.ccr/config.json5': { ...GOOD, plugins: ['./mine.mjs'] }, '.ccr/mine.mjs': 'export default {' },
    {},
    { '.ccr/mine.mjs': PLUGIN },
  ],
  [
    "a broken file of claude-code-router's",
    { '.claude-code-router/config.json': '{' },
    {},
    { '.claude-code-router/config.json': {} },
  ],
])('with %s it starts, says so, and follows the repair', async (_, files, env, repair) => {
  const home = scratch(files);
  const ui = await ccrUi(['--no-open'], { home, env });
  expect(ui.output).toContain('The config cannot be loaded.');
  expect(await ui.get('setup')).toMatchObject({
    hasConfig: false,
    recording: null,
    notices: [{ kind: 'brokenConfig' }],
  });
  expect((await ui.get('config')).error.message).toContain('The config cannot be loaded.');
  writeFiles(home, repair);
  expect(await ui.get('setup')).toMatchObject({ hasConfig: true, recording: true });
});

test('a broken config that is deleted leaves no config, and not a complaint', async () => {
  const home = scratch({ '.ccr/config.json5': '{' });
  const ui = await ccrUi(['--no-open'], { home });
  fs.rmSync(path.join(home, '.ccr/config.json5'));
  expect((await ui.get('setup')).notices).toMatchObject([{ kind: 'noConfig' }]);
});

test('a key in the wrong place is neither printed nor served', async () => {
  const apiKey = 'sk-a-very-secret-key';
  const config = { providers: { p: { ...GOOD.providers.p, apiKey } }, router: { default: `${apiKey},m1` } };
  const ui = await ccrUi(['--no-open'], { home: scratch({ '.ccr/config.json5': config }) });
  const answers = JSON.stringify([await ui.get('setup'), await ui.get('config')]);
  expect(answers).toContain('***');
  expect(answers + ui.output).not.toContain(apiKey);
});
