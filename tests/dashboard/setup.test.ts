// What `ccr ui` and its page say when the config is missing, broken or keeps something from being shown.
import { expect } from 'vitest';
import { expectText, openPage, test } from '../support/browser.js';
import { ccrUi } from '../support/cli.js';
import { answer } from '../support/client.js';
import { says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';
import { scratch, writeFiles } from '../support/scratch.js';

const CONFIG = '.ccr/config.json5';
const baseUrl = 'http://127.0.0.1:1/v1';
const GOOD = { providers: { p: { baseUrl } }, router: { default: 'p,m1' } };
const START = 'Start Claude Code with ccr code';

async function open(home) {
  const ui = await ccrUi(['--no-open'], { home });
  const page = await openPage(`${ui.url}/ui/#token=${ui.token}`);
  const [main, banner] = [page.getByRole('main'), page.getByRole('region', { name: 'Setup' })];
  const links = page.getByRole('navigation').getByRole('link');
  const show = async (name) => {
    await links.getByText(name, { exact: true }).click();
    await expectText(page.getByRole('heading', { level: 1 })).toBe(name);
    await page.locator('main .card').first().waitFor();
  };
  /** Returns what each view says, by its title. */
  const readViews = async () => {
    const texts = {};
    for (const name of await links.allInnerTexts()) {
      await show(name);
      texts[name] = await main.innerText();
    }
    return texts;
  };
  return { ui, page, main, banner, show, readViews };
}

/** A home with one request in its history, which cost $0.11 on `p,m1`. */
async function createUsedHome() {
  const config = simple(await startProvider(says('Hi')), { models: { m1: { price: { input: 1000, output: 1000 } } } });
  const router = await serve(config);
  await answer(router.url);
  await router.close();
  return { home: router.home, config };
}

test.each([
  ['no config', {}, 'There is no config yet.', 'Run ccr init', { [CONFIG]: GOOD }],
  [
    'no default model',
    { [CONFIG]: { providers: GOOD.providers } },
    'No default model',
    'ccr model',
    { [CONFIG]: GOOD },
  ],
  ['no provider', { [CONFIG]: {} }, 'No default model', 'Run ccr init', { [CONFIG]: GOOD }],
  ['a broken config', { [CONFIG]: '{ router: ' }, 'The config cannot be loaded.', 'line 1', { [CONFIG]: GOOD }],
  [
    'a missing variable',
    { [CONFIG]: { ...GOOD, providers: { p: { baseUrl, apiKey: '${P_KEY}' } } } },
    'P_KEY is not set in the shell that started this dashboard.',
    'A router from another shell may have it',
    { '.ccr/.env': 'P_KEY=sk-of-the-provider' },
  ],
  [
    'the history off',
    { [CONFIG]: { ...GOOD, history: { enabled: false } } },
    'The history is off.',
    'set history.enabled to true',
    { [CONFIG]: GOOD },
  ],
])('with %s, every view and the terminal say so until it is mended', async (_, files, title, step, repair) => {
  const home = scratch(files);
  const { ui, main, banner, show, readViews } = await open(home);
  expect(ui.output).toContain(title);
  await expectText(banner).toContain(step);
  for (const [name, text] of Object.entries(await readViews())) {
    expect(text, name).toContain(title);
    expect(text, name).not.toContain(START);
    expect(text, name).not.toMatch(/last good config|given its config by a program/);
  }
  await show('Overview');
  writeFiles(home, repair);
  await expectText(main).toContain(START);
  expect(await banner.count()).toBe(0);
});

test("a config that never loaded hides neither the history nor a bookmark's view, and shows no roles", async () => {
  const { home, config } = await createUsedHome();
  writeFiles(home, { [CONFIG]: '{ router: ' });
  const { ui, page, main, show } = await open(home);
  await page.goto(`${ui.url}/ui/#/overview?baseline=p,m1`);
  await expectText(main).toMatch(/cannot be loaded.*\$0\.11/);
  expect(await page.getByRole('alert').count()).toBe(0);
  expect(await main.innerText()).not.toMatch(/unknown provider|no price is known/i);
  await show('Routing');
  await expectText(main).toContain('This view needs the config');
  writeFiles(home, { [CONFIG]: config });
  await expectText(main).toContain('p,m1');
});

test('a broken edit is reported once, over the last good config, until it is mended', async () => {
  const home = scratch({ [CONFIG]: GOOD });
  const { main, banner, show, readViews } = await open(home);
  await expectText(main).toContain(START);
  writeFiles(home, { [CONFIG]: '{ <b>' });
  await expectText(banner).toMatch(
    /^The latest edit of the config was not applied.*line 1, column 3.*last good config/,
  );
  const views = await readViews();
  expect(views.Routing).toContain('p,m1');
  for (const [name, text] of Object.entries(views)) {
    expect(text.match(/line 1, column 3/g), name).toHaveLength(1);
    expect(text, name).not.toMatch(/ccr code/);
  }
  await show('Requests');
  writeFiles(home, { [CONFIG]: GOOD });
  await expectText(main).toContain(START);
});

test('with the history off, older requests are shown as older', async () => {
  const { home, config } = await createUsedHome();
  writeFiles(home, { [CONFIG]: { ...config, history: { enabled: false } } });
  await expectText((await open(home)).main).toMatch(/The history is off.*any figures are from before.*\$0\.11/);
});

test('a variable that many roles need is named once, and any other mistake is still shown', async () => {
  const providers = { p: { baseUrl, apiKey: '${P_KEY}' } };
  const router = { default: 'p,m1', think: 'p,m2', image: 'q,m1', rules: [{ when: { agent: true }, use: 'p,m3' }] };
  const { banner } = await open(scratch({ [CONFIG]: { providers, router } }));
  await expectText(banner).toMatch(/^P_KEY is not set.*unknown provider "q"/);
  expect((await banner.innerText()).match(/P_KEY/g)).toHaveLength(1);
});

test('a variable that only a spare provider lacks is a warning, and everything else works', async () => {
  const providers = { ...GOOD.providers, spare: { baseUrl, apiKey: '${SPARE_KEY}' } };
  const { main } = await open(scratch({ [CONFIG]: { ...GOOD, providers } }));
  await expectText(main).toMatch(/^SPARE_KEY is not set.*the models of spare cannot be used.*Start Claude Code/);
});

test("claude-code-router's config is named as such, until ccr has its own", async () => {
  const Providers = [{ name: 'p', api_base_url: `${baseUrl}/chat/completions`, api_key: 'sk-old-key', models: ['m1'] }];
  const home = scratch({ '.claude-code-router/config.json': { Providers, Router: { default: 'p,m1' } } });
  const { main, banner } = await open(home);
  await expectText(main).toMatch(/^The config is claude-code-router's.*run ccr import.*Start Claude Code/);
  writeFiles(home, { [CONFIG]: GOOD });
  await expectText(banner).toBe('');
});
