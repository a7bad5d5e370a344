import fs from 'node:fs';
import { expect, test } from 'vitest';
import { ccr } from '../support/cli.js';
import { answer } from '../support/client.js';
import { oldHome, oldProvider } from '../support/legacy.js';
import { says, startProvider } from '../support/provider.js';
import { serve } from '../support/router.js';
import { writeFiles } from '../support/scratch.js';

const NOWHERE = { url: 'http://127.0.0.1:1' };

test('the imported file behaves the same, keeps references and lists what was left', async () => {
  const provider = await startProvider(says('ok'));
  const transformer = { use: [['maxtoken', { max_tokens: 9 }]] };
  const keys = {
    Providers: [oldProvider(provider, { api_key: '$UP_KEY', transformer })],
    Router: { default: 'up,m1', think: 'up,m2' },
    CUSTOM_ROUTER_PATH: 'r.js',
    StatusLine: { enabled: true },
  };
  const { home, file } = oldHome(provider, keys, { 'r.js': 'module.exports = () => null;' });
  const env = { UP_KEY: 'sk-from-the-environment' };
  const ask = async () => answer((await serve(undefined, { home, env })).url, { thinking: { type: 'adaptive' } });
  await ask();

  expect(await ccr(['import'], { home, env })).toMatchObject({ code: 0, output: expect.stringMatching(/StatusLine/) });
  fs.rmSync(file);
  await ask();

  const [before, after] = provider.requests.map(({ body, headers }) => ({ body, key: headers.authorization }));
  expect(after).toEqual(before);
  expect(after).toMatchObject({ body: { model: 'm2', max_tokens: 9 }, key: `Bearer ${env.UP_KEY}` });
  const imported = `${home}/.ccr/config.json5`;
  expect(fs.readFileSync(imported, 'utf8')).not.toContain(env.UP_KEY);
  expect(fs.statSync(imported).mode & 0o777).toBe(0o600);
});

test('a config is replaced only with --force, and a copy is kept', async () => {
  const { home } = oldHome(NOWHERE);
  writeFiles(home, { '.ccr/config.json5': '{ /* mine */ }' });
  const contents = () => fs.readdirSync(`${home}/.ccr`).map((name) => fs.readFileSync(`${home}/.ccr/${name}`, 'utf8'));
  expect([(await ccr(['import'], { home })).code, contents()]).toEqual([1, ['{ /* mine */ }']]);
  expect((await ccr(['import', '--force'], { home })).code).toBe(0);
  expect(contents()).toEqual([expect.stringContaining('up,m1'), '{ /* mine */ }']);
});

test('the old file is never the destination', async () => {
  const { home, file } = oldHome(NOWHERE);
  const run = await ccr(['import', '--force', '--config', file], { home });
  expect(run).toMatchObject({ code: 1, output: expect.stringContaining('never written') });
});
