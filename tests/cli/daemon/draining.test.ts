import { expect, test } from 'vitest';
import { ccr, ccrServe } from '../../support/cli.js';
import { answer, textOf } from '../../support/client.js';
import { dataEvents, delta, startProvider } from '../../support/provider.js';
import { simple } from '../../support/router.js';
import { until } from '../../support/scratch.js';

test('status and activate say that a router is stopping, and stop gives its streams their time', {
  timeout: 60_000,
}, async () => {
  const provider = await startProvider(dataEvents([delta({ content: 'Half' })], { end: 'hang' }));
  const router = await ccrServe(simple(provider));
  const run = (...args) => ccr([...args, '-p', new URL(router.url).port], { home: router.home });
  const reply = answer(router.url, {}, { signal: AbortSignal.timeout(60_000) }).then(textOf, () => 'cut');
  await until(() => provider.requests.length > 0, 'the request');
  router.child.kill('SIGTERM');
  await until(() => router.output.includes('Stopping'), 'the router to begin stopping');
  expect((await run('status')).output).toContain('ccr is stopping');
  expect((await run('activate')).output).toMatch(/ccr is stopping.*ccr restart/);
  expect((await run('stop', '--timeout', '2')).output).toMatch(/still run after 2 s.*has stopped/s);
  expect([await reply, await router.exited]).toEqual(['cut', 0]);
});
