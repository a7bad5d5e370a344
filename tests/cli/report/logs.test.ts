import { expect, test } from 'vitest';
import { CCR, ccr, launch } from '../../support/cli.js';
import { answer } from '../../support/client.js';
import { failure, says, startProvider } from '../../support/provider.js';
import { serve, simple } from '../../support/router.js';
import { scratch, until } from '../../support/scratch.js';
import { FAILED, row, withRows } from '../rows.js';

const logs = (home, ...args) => ccr(['logs', ...args], { home });
const findIds = (text) => text.match(/req_\w+/g) ?? [];

test.each([
  [[], ['req_a', 'req_b', 'req_c']],
  [
    ['-n', '2'],
    ['req_b', 'req_c'],
  ],
  [['--errors'], ['req_b']],
  [['--fallbacks'], ['req_a']],
  [['--session', 's2', '--json'], ['req_c']],
])('%j lists %j', async (args, ids) => {
  const home = await withRows([
    row({ id: 'req_a', fallback: true, attempts: [{ target: 'p,m2' }] }),
    row({ id: 'req_b', ...FAILED }),
    row({ id: 'req_c', session: 's2' }),
  ]);
  expect(findIds((await logs(home, ...args)).stdout)).toEqual(ids);
});

test("a request's trace has its route and every attempt", async () => {
  const provider = await startProvider(failure(503, 'Too busy'), says('Hi'));
  const { url, home, close } = await serve(simple(provider, {}, { router: { default: ['p,m1', 'p,m2'] } }));
  await answer(url);
  await close();
  const { stdout } = await logs(home, JSON.parse((await logs(home, '--json')).stdout).id);
  expect(stdout).toMatch(/^route +default\n.*^target +p,m2, a fallback\n/ms);
  expect(stdout).toMatch(/^attempts +1\. p,m1 .*Too busy.*\n +2\. p,m2 .*: ok \(100 input, 10 output; cost unknown\)/m);
});

test('--follow prints each new request once, even if it began before there was a history', async () => {
  const home = scratch();
  const run = launch(process.execPath, [CCR, 'logs', '--follow', '-n', '1'], { home });
  await until(() => run.output.includes('Waiting'), 'the empty list');
  const rows = Array.from({ length: 300 }, () => row());
  for (const batch of [rows.slice(0, -1), rows.slice(-1)]) {
    await withRows(batch, home);
    await until(() => findIds(run.stdout).includes(batch.at(-1).id), 'the new requests');
  }
  expect(findIds(run.stdout)).toEqual(rows.map(({ id }) => id));
});

test.each([
  [['logs']],
  [['logs', 'req_x']],
  [['logs', '--json']],
  [['usage', '--by', 'model']],
  [['usage', '--by', 'model', '--csv']],
])("%j lets no one else's text steer the terminal", async (args) => {
  const text = 'seen\x1b]0;title\x07\x9b2J';
  const fields = { session: text, target: text, notes: [text], failure: { kind: 'upstream', message: text } };
  const { stdout } = await ccr(args, { home: await withRows([row({ id: 'req_x', ...fields })]) });
  expect(stdout).toContain('seen');
  expect(stdout).not.toMatch(/(?![\r\n])\p{Cc}/u);
});

test.each([
  [['req_none'], 'no request "req_none"'],
  [['-n', 'many'], 'whole number'],
  [['--since', '1h', '--until', '2h'], 'later than'],
])('%j is refused', async (args, words) => {
  expect(await logs(scratch(), ...args)).toMatchObject({ code: 1, output: expect.stringContaining(words) });
});
