import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { ccr } from '../../support/cli.js';
import { json, startProvider } from '../../support/provider.js';
import { scratch } from '../../support/scratch.js';
import { inTerminal, NO_TERMINAL } from '../../support/terminal.js';
import { pricedConfig } from '../../support/transcript.js';

async function setUp(routed = '["mine,old", "mine,spare"]') {
  const provider = await startProvider();
  provider.aside = json({ data: [{ id: 'old' }, { id: 'shiny' }] });
  const configWith = (value) => `{
  providers: { mine: { baseUrl: "${provider.url}/v1", models: { old: { contextWindow: 128000 } } } },
  router: { default: ${value} }, // my choice
}`;
  const home = scratch({ '.ccr/config.json5': configWith(routed) });
  return { home, configWith, read: () => fs.readFileSync(path.join(home, '.ccr/config.json5'), 'utf8') };
}

test('without a terminal it lists the roles', async () => {
  const { stdout } = await ccr(['model'], await setUp());
  expect(stdout).toMatch(/^default +mine,old +128K window\n +mine,spare\nbackground +\(not set\)/);
});

test('it changes only the role, even one that is broken', async () => {
  const { home, configWith, read } = await setUp('"gone,m"');
  expect(await ccr(['model', 'default', 'mine,a', 'mine,b'], { home })).toMatchObject({ code: 0 });
  expect(read()).toBe(configWith('["mine,a", "mine,b"]'));
});

test('it warns at once of a hand-over that cannot pay', async () => {
  const home = scratch({ '.ccr/config.json5': pricedConfig() });
  expect((await ccr(['model', 'execute', 'p,cheap'], { home })).output).not.toContain('Warning');
  await ccr(['model', 'default', 'p,cheap'], { home });
  expect((await ccr(['model', 'execute', 'p,strong'], { home })).output).toContain('cannot pay for its hand-over');
});

test('--unset removes a role', async () => {
  const { home, read } = await setUp('"mine,a", think: "mine,b"');
  await ccr(['model', 'think', '--unset'], { home });
  expect(read()).toContain('router: { default: "mine,a", }');
});

test.each([
  [['thnk', 'mine,a'], /Did you mean "think"/],
  [['mine,a'], /ccr model default mine,a/],
  [['think', 'mine,a', 'mien,b'], /unknown provider "mien"/],
  [['think', 'big'], /such as "mine,big"/],
  [['think', 'groq,a'], /GROQ_API_KEY is not set/],
  [['default', '--unset'], /other than default/],
])('%j is refused with the fix, and the file is untouched', async (args, fix) => {
  const { home, read } = await setUp();
  const before = read();
  expect(await ccr(['model', ...args], { home })).toMatchObject({ code: 1, output: expect.stringMatching(fix) });
  expect(read()).toBe(before);
});

test.skipIf(NO_TERMINAL)('a picked model replaces the first target and keeps the fallbacks', async () => {
  const { home, configWith, read } = await setUp();
  const run = inTerminal(['model'], { home, env: {} });
  await run.answer('Which role?', '\r');
  await run.answer('Which provider?', '\r');
  await run.answer('Model for default', 'shin\r');
  expect(await run.exited).toBe(0);
  expect(read()).toBe(configWith('["mine,shiny", "mine,spare"]'));
});
