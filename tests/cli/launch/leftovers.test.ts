// What an earlier run, another tool or a full disk leaves in the way.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { CCR, ccr, launch, ROOT } from '../../support/cli.js';
import { answer, textOf } from '../../support/client.js';
import { says, startProvider } from '../../support/provider.js';
import { simple } from '../../support/router.js';
import { scratch, until } from '../../support/scratch.js';
import { daemonHome } from '../daemon/daemons.js';

test('a router that was killed is not reported as running, and starts again without its log folder', async () => {
  const { run, status, home, url } = await daemonHome();
  await run(['start']);
  process.kill((await status()).pid, 'SIGKILL');
  await until(async () => (await status()).state === 'stopped', 'the router to be gone', 60_000);
  fs.rmSync(path.join(home, '.ccr/logs'), { recursive: true, force: true });
  expect((await run(['start'])).code).toBe(0);
  expect(textOf(await answer(url))).toBe('Hello');
}, 120_000);

test("another tool's variables neither reach Claude Code nor shorten its patience", async () => {
  const home = scratch({ '.ccr/config.json5': simple(await startProvider(says('ok'))) });
  const env = {
    CLAUDE_PATH: path.join(ROOT, 'tests/cli/stand-in.mjs'),
    ANTHROPIC_API_KEY: 'old-key',
    ANTHROPIC_AUTH_TOKEN: 'old-token',
    API_TIMEOUT_MS: '1000',
  };
  const { status, settings } = JSON.parse((await ccr(['code'], { home, env })).stdout);
  expect([status, settings.env.ANTHROPIC_API_KEY]).toEqual([200, '']);
  expect(Number(settings.env.API_TIMEOUT_MS)).toBeGreaterThan(600_000);
  expect(fs.existsSync(path.join(home, '.claude'))).toBe(false);
});

test.skipIf(process.platform === 'win32')('a disk that takes no more fails no request, and no shutdown', async () => {
  const home = scratch({ '.ccr/config.json5': simple(await startProvider(says('ok'))) });
  const command = ['-c', 'ulimit -f 0; exec "$0" "$1" serve --port 0', process.execPath, CCR];
  const router = launch('sh', command, { home });
  const url = () => /listening on (http:[^\s"]+)/.exec(router.output)?.[1];
  await until(() => url() && /ccr.log cannot be written/.test(router.output), 'the log to fail', 50_000);
  expect(textOf(await answer(url()))).toBe('ok');
  router.child.kill('SIGTERM');
  expect(await router.exited).toBe(0);
});
