import { expect } from 'vitest';
import { countTokensSync } from '../../src/messages/tokens.js';
import { ensureAdminToken } from '../../src/server/auth/admin-token.js';
import { expectText, openPage, test } from '../support/browser.js';
import { ccrUi } from '../support/cli.js';
import { ask, KEY, TOOLS } from '../support/client.js';
import { callsTool, capable, unless } from '../support/doctor.js';
import { saveResults } from '../support/evaluations.js';
import { calls, failure, json, pieces, says, startProvider } from '../support/provider.js';
import { entry, serve } from '../support/router.js';
import { scratch } from '../support/scratch.js';

const MODELS = {
  cheap: { contextWindow: 128_000, vision: false, price: { input: 0.075, output: 0.3, cacheRead: 0.0075 } },
  dear: {
    contextWindow: 1_000_000,
    vision: true,
    price: { input: 3, output: 15, tiers: [{ above: 200_000, input: 6, output: 22.5 }] },
  },
};

async function openModels({
  listed = ['gpt-oss-120b', '<b>odd</b>'],
  prepare = async (_served) => {},
  view = {},
} = {}) {
  const provider = await startProvider(says('Hello'));
  provider.aside = json({ data: listed.map((id) => ({ id })) });
  const served = await serve({
    server: { apiKey: KEY },
    providers: { p: entry(provider, { models: MODELS }), off: entry(provider, { apiKey: '${NOT_SET}' }) },
    router: { default: 'p,dear', think: 'p,dear', retries: 0 },
  });
  await prepare({ ...served, provider });
  const page = await openPage(`${served.url}/ui/#token=${KEY}`, view);
  await page.getByRole('navigation').getByRole('link', { name: 'Models' }).click();
  return {
    ...served,
    page,
    provider,
    names: page.locator('tr.model .name > button'),
    row: (target) => page.locator('tr.model', { hasText: target }),
    region: (name) => page.getByRole('region', { name, exact: true }),
    click: (name) => page.getByRole('button', { name, exact: true }).click(),
  };
}

test('the table has facts, guesses, unknowns and measurements, each marked as what it is', async () => {
  const prepare = async ({ url, provider }) => {
    provider.script(says('Hi'), calls('Bash', "{command: 'ls',}"), says('Hi'), failure(500, 'broken'));
    for (let count = 0; count < 4; count++) await ask(url, { model: 'p,cheap', tools: TOOLS });
  };
  const { page, names, row, region, click } = await openModels({ prepare });
  await expectText(names).toBe('p,dear p,cheap p,<b>odd</b> p,gpt-oss-120b');
  await expectText(row('p,dear')).toContain('default think 1M $3.00 varies $15.00 varies yes – – –');
  await expectText(row('p,cheap')).toMatch(
    /128K \$0\.075 \$0\.30 no [\d,.]+ first in .* 25% of 4 attempts 33% of 3 answers/,
  );
  await expectText(row('gpt-oss')).toMatch(/K\? a guess unknown unknown no\? a guess/);
  await expectText(row('odd')).toContain('unknown unknown unknown unknown');
  await expectText(region('Providers')).toMatch(
    /p 4 models, from its own list and your config off cannot be used .*NOT_SET/,
  );

  await click('p,dear');
  await expectText(region('p,dear')).toContain('Above 200K tokens of prompt: $6.00 input, $22.50 output');
  await click('p,cheap');
  await expectText(region('p,cheap')).toContain('$0.0075 cache read');
  await row('p,cheap').getByRole('link', { name: 'of 4 attempts' }).click();
  await expect.poll(() => page.locator('tbody tr').count()).toBe(4);
  expect(page.url()).toContain('#/requests?attempted=p%2Ccheap');
});

test('thousands of models are searched and sorted, and the address keeps both', async () => {
  const { page, names, click } = await openModels({
    listed: Array.from({ length: 3000 }, (_, index) => `m-${index}`),
    prepare: ({ url }) => ask(url, { model: 'p,m-999' }),
  });
  await expectText(page.getByRole('main')).toContain('25 of 3,002 are shown');
  await expectText(names).toMatch(/^p,dear p,m-999 p,cheap p,m-0 /);
  await click('Show more');
  await expect.poll(() => names.count()).toBe(225);
  await click('Input');
  await expectText(names).toMatch(/^p,cheap p,dear p,m-999 p,m-0 /);
  await click('Input');
  await expectText(names).toMatch(/^p,dear p,cheap p,m-999 p,m-0 /);

  const search = page.getByRole('searchbox');
  await search.pressSequentially('P, 1999');
  await expectText(names).toBe('p,m-1999');
  await page.reload();
  await expectText(names).toBe('p,m-1999');
  expect(await search.inputValue()).toBe('P, 1999');
  expect(page.url()).toContain('sort=-input');
  await search.fill('think');
  await expectText(names).toBe('p,dear');
  await search.fill('nothing');
  await expectText(page.getByRole('main')).toContain('No model matches');
});

test('the test warns of its cost first, and then shows its findings and what it learned', async () => {
  const { provider, row, region, click } = await openModels();
  const refusal = failure(400, 'Invalid max_tokens value, the valid range of max_tokens is [1, 8192]');
  provider.script(unless(({ body }) => body.max_tokens > 8192, refusal));
  await row('p,dear').getByRole('button', { name: 'Test…' }).click();
  await expectText(region('p,dear')).toContain('It sends real requests, which cost money (about $0.11');
  expect(provider.requests).toEqual([]);
  await click('Run the test');
  await expectText(region('p,dear')).toMatch(/It passed\. ok tool call .* learned .*8192.* Fix: To keep this/);
  await expectText(row('p,dear')).toContain('1 correction');

  provider.script(capable);
  await click('Run the test');
  await expectText(row('p,dear')).not.toContain('correction');
  const sentTokens = provider.requests.reduce((sum, { raw }) => sum + countTokensSync(raw), 0);
  expect((sentTokens * MODELS.dear.price.input) / 1e6 / 0.11).toBeCloseTo(1, 0);

  provider.script(failure(401, 'bad key'));
  await click('Run the test');
  await expectText(region('p,dear')).toMatch(/It failed the test\. failed tool call .* Fix: Put a valid key/);
});

test('findings show as they come, and a test stops with its button, its view or its router', async () => {
  const { page, provider, region, click, close } = await openModels();
  const startAndStall = async () => {
    provider.script(callsTool, pieces([], { end: 'hang' }), capable);
    await click('Run the test');
    await expectText(region('p,dear')).toMatch(/Testing….* ok tool call/);
    await expect.poll(() => provider.requests.length).toBe(2);
  };
  await click('p,dear');
  await startAndStall();
  await click('Stop the test');
  await expect.poll(() => provider.last.closed).toBe(true);
  await expectText(region('p,dear')).toContain('The test did not finish.');

  await startAndStall();
  await page.getByRole('link', { name: 'Overview' }).click();
  await expect.poll(() => provider.last.closed).toBe(true);

  await page.goBack();
  await click('p,dear');
  await startAndStall();
  await close({ force: true });
  await expectText(region('p,dear')).toContain('The connection to the router was lost');
});

test.each([1200, 360])('a role is picked from the table, %i px wide', async (width) => {
  const { page, click, row, engine } = await openModels({ view: { viewport: { width, height: 800 } } });
  await click('p,cheap');
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(width);
  await page.getByRole('combobox', { name: 'Use p,cheap for a role' }).selectOption('Use for think');
  await expect.poll(() => page.url()).toContain('#/routing?edit=think&add=p%2Ccheap');
  await page.getByRole('button', { name: 'Save', exact: true }).waitFor();
  expect(engine.config.router.think.targets).toEqual(['p,dear']);
  await click('Save');
  await expect.poll(() => engine.config.router.think.targets).toEqual(['p,cheap', 'p,dear']);
  await page.getByRole('navigation').getByRole('link', { name: 'Models' }).click();
  await expectText(row('p,cheap')).toContain('think');
});

test('without a config, the view shows the command that adds a provider, and asks for no key', async () => {
  const { url, folder } = await serve(undefined);
  const page = await openPage(`${url}/ui/#token=${ensureAdminToken(folder)}`);
  await page.getByRole('link', { name: 'Models' }).click();
  await expectText(page.getByRole('main')).toMatch(/no config yet.*You have no provider yet.*No evaluation yet/);
  await page.getByRole('combobox', { name: 'Preset' }).selectOption('groq');
  const card = page.getByRole('region', { name: 'Add a provider' });
  await expectText(card.locator('pre')).toBe('ccr init --add-provider groq');
  expect(await card.locator('input').count()).toBe(0);
});

test.each([
  [
    'a variable that the only provider lacks',
    (p) => ({ providers: { p: { ...p, apiKey: '${P_KEY}' } } }),
    /P_KEY is not set.*None of your providers can be used.*p cannot be used.*Export it/,
  ],
  [
    'a variable that a role needs',
    (p) => ({ providers: { p: { ...p, apiKey: '${P_KEY}' } }, router: { default: 'p,m1' } }),
    /P_KEY is not set.*This view needs the config/,
  ],
  [
    'a provider that has no list',
    (p) => ({ providers: { p } }),
    /No provider has listed a model.*ccr model default.*could not be fetched.*HTTP 404/,
  ],
  [
    'the history off',
    (p) => ({ providers: { p }, router: { default: 'p,m1' }, history: { enabled: false } }),
    /set history\.enabled to true.*p,m1.*but for those made while the history is off/,
  ],
])('with %s, the view says so, and the next step', async (_name, createConfig, expected) => {
  const home = scratch({ '.ccr/config.json5': createConfig(entry(await startProvider())) });
  const { url, token } = await ccrUi(['--no-open'], { home });
  const page = await openPage(`${url}/ui/#token=${token}`);
  await page.getByRole('link', { name: 'Models' }).click();
  await expectText(page.getByRole('main')).toMatch(expected);
});

test('evaluations are plotted as cost against tasks solved, with their doubts', async () => {
  const prepare = async ({ folder }) => {
    saveResults(folder, { 'p,old': ['ssssssss', 0.1], 'p,weak': ['ffffffff', 0.1] }, { time: Date.now() - 1e8 });
    const contestants = {
      'p,dear': ['sssf', 0.5],
      'p,cheap': ['ssfe', 0.05],
      'p,twin': ['ssff', 0.05],
      'p,unpriced': ['sff', null],
      'p,down': ['eeee', 0],
    };
    saveResults(folder, contestants, { complete: false });
  };
  const { page, region } = await openModels({ prepare });
  const card = region('Cost against tasks solved');
  await expectText(card).toContain('results so far');
  await expectText(card.locator('tbody')).toMatch(
    /p,dear ahead 3 of 4 0 \$2\.00.*p,cheap too close to call 2 of 3 1 \$0\.20.*p,unpriced .*1 of 3 0 unknown.*p,down 0 of 0 4/,
  );
  const labels = card.locator('.point text');
  await expect.poll(() => labels.allTextContents()).toEqual(['p,dear', 'p,cheap (1 error)', 'p,twin', 'p,unpriced']);
  const [dear, cheap, twin, unpriced] = await Promise.all(
    (await card.locator('circle').all()).map((point) => point.boundingBox()),
  );
  expect(dear.x).toBeGreaterThan(cheap.x);
  expect(dear.y).toBeLessThan(cheap.y);
  expect(unpriced.x).toBeGreaterThan((await card.locator('rect').boundingBox()).x);
  expect(twin).toEqual(cheap);
  expect(Math.abs((await labels.nth(1).boundingBox()).y - (await labels.nth(2).boundingBox()).y)).toBeGreaterThan(12);

  await card.getByRole('combobox').selectOption({ index: 1 });
  await page.reload();
  await expectText(card.locator('tbody')).toContain('p,old winner 8 of 8');
});
