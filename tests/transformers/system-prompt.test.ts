import { expect, test } from 'vitest';
import { ccr } from '../support/cli.js';
import { answer, text } from '../support/client.js';
import { says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';
import { scratch } from '../support/scratch.js';
import { behind } from './support.js';

const MARK = { cache_control: { type: 'ephemeral' } };
const BILLING = text('x-anthropic-billing-header: cc_version=1;');
const OWN = text('Own', MARK);
const SPY = `export default { name: 'spy', beforeRequest(ctx) { ctx.upstream.body.seen = ctx.request.system; } };`;
const FROM_FILE = ['system-prompt', { append: { file: './rules.md' } }];

test.each([
  [{ prepend: 'A', append: 'Z' }, [BILLING, OWN], [BILLING, text('A'), OWN, text('Z')]],
  [{ replace: 'New' }, [BILLING, text('Old'), OWN], [BILLING, text('New', MARK)]],
  [{ replace: '' }, [BILLING, OWN], [BILLING]],
  [{ prepend: 'A' }, `${BILLING.text}\nOwn`, [BILLING, text('A'), text('Own')]],
  [{ append: 'Z' }, undefined, [text('Z')]],
])('%j on %j', async (options, system, sent) => {
  const provider = await startProvider(says('ok'));
  const config = simple(provider, { transformers: [['system-prompt', options], './spy.mjs'] });
  await answer((await serve(config, { files: { 'spy.mjs': SPY } })).url, { system });
  expect(provider.last.body.seen).toEqual(sent);
});

test('an edit to the file applies to the next request', async () => {
  const provider = await startProvider(says('ok'));
  const { url, write } = await serve(simple(provider, { transformers: [FROM_FILE] }), { files: { 'rules.md': 'One' } });
  await answer(url);
  write({ 'rules.md': 'Second' });
  await answer(url);
  expect(provider.requests.map(({ body }) => body.messages[0].content)).toEqual(['One', 'Second']);
});

test.each([
  [FROM_FILE, /rules\.md: there is no such file/],
  ['system-prompt', /at least one of/],
])('%j is a mistake at load', async (setting, message) => {
  await expect(behind(setting)).rejects.toThrow(message);
});

test.each([
  [{ '.ccr/rules.md': 'One' }, 0, /is valid/],
  [{}, 1, /rules\.md: there is no such file/],
])('ccr check with the files %j exits %i', async (files, code, output) => {
  const config = simple(await startProvider(), { transformers: [FROM_FILE] });
  const run = await ccr(['check'], { home: scratch({ ...files, '.ccr/config.json5': config }) });
  expect(run).toMatchObject({ code, output: expect.stringMatching(output) });
});
