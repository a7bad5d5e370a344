import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { CCR, launch } from '../support/cli.js';
import { ask, KEY } from '../support/client.js';
import { says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';
import { scratch, until, writeFiles } from '../support/scratch.js';

async function ccrUi(args, options) {
  const run = launch(process.execPath, [CCR, 'ui', ...args], options);
  await until(() => run.output.includes('Ctrl+C') || run.child.exitCode !== null, 'the link');
  const [, url, token] = /(http:\S+)\/ui\/#token=(\S+)/.exec(run.stdout) ?? [];
  if (!url) throw new Error(`ccr ui exited: ${run.output}`);
  const get = async (route) => (await fetch(`${url}/api/${route}`, { headers: { 'x-ccr-key': token } })).json();
  return Object.assign(run, { url, token, get });
}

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
