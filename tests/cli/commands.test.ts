import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { ccr, ROOT } from '../support/cli.js';
import { user } from '../support/client.js';
import { startProvider } from '../support/provider.js';
import { simple } from '../support/router.js';
import { scratch } from '../support/scratch.js';

const REQUEST = { model: 'ccr-auto', messages: [user('Hello')] };

async function setUp(rest = {}) {
  const provider = await startProvider();
  const config = simple(provider, {}, { router: { default: 'p,m1', background: 'p,small' }, ...rest });
  return { provider, home: scratch({ '.ccr/config.json5': config, 'request.json': REQUEST }) };
}

test('every command that --help lists has a --help of its own', async () => {
  const { stdout } = await ccr(['--help']);
  const names = [...stdout.split('Commands:')[1].matchAll(/^ {2}(?!help)(\w+)/gm)].map(([, name]) => name);
  expect(names).toEqual(expect.arrayContaining(['code', 'serve', 'check', 'route']));
  for (const name of names) {
    expect(await ccr([name, '--help'])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(`Usage: ccr ${name}`),
    });
  }
});

test("-v prints the package's version", async () => {
  const { version } = JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8'));
  expect(await ccr(['-v'])).toMatchObject({ code: 0, stdout: `${version}\n` });
});

test('an unknown command gets the nearest known one', async () => {
  expect(await ccr(['chekc'])).toMatchObject({ code: 1, output: expect.stringContaining('Did you mean check?') });
});

test('check lists the routes of a valid config', async () => {
  const { code, stdout } = await ccr(['check'], await setUp());
  expect(code).toBe(0);
  expect(stdout).toMatch(/is valid.*default +p,m1.*background +p,small/s);
});

test.each([
  [{ router: { default: 'q,m1' } }, /config\.json5.*router\.default/s],
  [{ plugins: ['./absent.mjs'] }, /absent\.mjs/],
])('check refuses %j and names the place', async (rest, place) => {
  expect(await ccr(['check'], await setUp(rest))).toMatchObject({ code: 1, output: expect.stringMatching(place) });
});

test.each([[['--config', 'other.json5', 'check']], [['check', '--config', 'other.json5']]])(
  '%j reads the named config',
  async (args) => {
    const home = scratch({ 'other.json5': simple(await startProvider()) });
    expect((await ccr(args, { home })).stdout).toContain('other.json5 is valid');
  },
);

test.each([
  ['request.json', '', /route +default.*because.*targets +p,m1/s],
  ['-', JSON.stringify({ ...REQUEST, model: 'ccr-background' }), /route +background.*targets +p,small/s],
])('route %s explains a request without sending it', async (file, input, explanation) => {
  const { home, provider } = await setUp();
  expect((await ccr(['route', file], { home, input })).stdout).toMatch(explanation);
  expect(provider.requests).toEqual([]);
});

test.each([
  [['absent.json'], '', /absent\.json.*no such file/s],
  [['-'], 'words', /not JSON/],
  [['-'], '{"messages":1}', /messages/],
  [['request.json', '--header', 'bare'], '', /name: value/],
])('route %j with input %j names what is wrong', async (args, input, cause) => {
  const run = await ccr(['route', ...args], { ...(await setUp()), input });
  expect(run).toMatchObject({ code: 1, output: expect.stringMatching(cause) });
});
