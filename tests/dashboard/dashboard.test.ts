import { expect } from 'vitest';
import { expectText, openPage, test } from '../support/browser.js';
import { KEY, user } from '../support/client.js';
import { failure } from '../support/provider.js';
import { dashboard } from './dashboard.js';

const MARKUP = '<img src=x onerror=alert(1)>';
/** The prompt needs different markup, because the history blanks any part of an error that repeats the prompt. */
const PROMPT_MARKUP = '<IMG/SRC=y>';

test('the key leaves the address bar and lasts for the tab, and an empty history says what to do', async () => {
  const { page, main, show } = await dashboard();
  await expectText(main).toMatch(/No requests in the last 7 days.*ccr code/);
  expect(page.url()).not.toContain(KEY);
  await show('Requests');
  await page.reload();
  await expectText(main).toMatch(/No requests yet.*ccr code/);
});

test('without a key the page asks for one, and again after a wrong one', async () => {
  const { url } = await dashboard();
  const page = await openPage(`${url}/ui/`);
  await page.getByLabel('Key').fill('wrong');
  await page.keyboard.press('Enter');
  await expectText(page.getByRole('alert')).toMatch(/key/);
  await page.getByLabel('Key').fill(KEY);
  await page.keyboard.press('Enter');
  await expectText(page.getByRole('main')).toContain('No requests');
});

test('a bookmark keeps its view through the key form, which has the focus and takes the whole link', async () => {
  const { url } = await dashboard();
  const page = await openPage(`${url}/ui/#/requests?fallbacksOnly=true`);
  await expectText(page.getByRole('main')).toContain("Enter the router's key");
  await page.keyboard.type('wrong');
  await page.keyboard.press('Enter');
  await expectText(page.getByRole('alert')).toContain('did not accept');
  await page.keyboard.insertText(`The dashboard is at ${url}/ui/#token=${KEY} `);
  await page.keyboard.press('Enter');
  expect(await page.getByLabel('Show').inputValue()).toBe('fallbacksOnly');
});

test('a bookmark in a new tab gets the key from a tab that is open', async () => {
  const { url, page, main } = await dashboard();
  await expectText(main).toContain('No requests');
  const [tab] = await Promise.all([
    page.context().waitForEvent('page'),
    page.evaluate((address) => open(address, '_blank', 'noopener'), `${url}/ui/#/requests?route=think`),
  ]);
  await expectText(tab.getByRole('main')).toContain('No request matches');
});

test('a link that was copied short asks for the key, and does not blame the router', async () => {
  const page = await openPage(`${(await dashboard()).url}/ui/#token=ccr-admin…`);
  await expectText(page.getByRole('alert')).toContain('Copy the whole link');
});

test('a baseline that cannot be used is named on the overview', async () => {
  const { page } = await dashboard({ history: { baseline: 'no,such' } });
  await expectText(page.getByRole('alert')).toContain('history.baseline');
});

test('the overview adds up spend and saving, and an unknown price stays unknown', async () => {
  const { page, ask, region, main } = await dashboard();
  for (const model of ['ccr-auto', 'ccr-auto', 'p,unlisted', 'down,m']) await ask(model);
  await page.getByLabel('Baseline').selectOption('p,dear');

  await expectText(main).toContain('Spend $1.90 and 1 request at an unknown price Saving $17.10 against p,dear');
  await expectText(main).toMatch(/Requests 4 .* Errors 1 25% of requests Cache hit rate 50%/);
  await expectText(region('By model')).toContain('p,unlisted unknown unknown 1 0');
  await expectText(region('By route')).toContain('default $1.90 $17.10 2 0');
  expect(await region('By client').count()).toBe(0);
});

test('named keys get a table, which leads to their requests', async () => {
  const { page, ask, region, rows } = await dashboard({ server: { keys: { ci: { key: 'key-of-ci' } } } });
  await ask('p,dear', {}, { headers: { 'x-api-key': 'key-of-ci' } });
  await ask();
  await page.reload();
  await region('By client').getByRole('link', { name: 'ci' }).click();
  await expectText(rows).toMatch(/^\S+ ok p,dear .* \$9\.5000$/);
  expect(await rows.count()).toBe(1);
});

test('requests appear as they happen, and can be filtered', async () => {
  const { page, ask, show, rows, main } = await dashboard();
  await show('Requests');
  await expectText(main).toContain('No requests yet');
  await ask();
  await ask('down,m');
  await expectText(rows).toMatch(/error 502 down,m .* ok p,cheap/);

  await page.getByLabel('Show').selectOption('Errors');
  await expectText(rows).not.toContain('p,cheap');
  await page.reload();
  await expectText(rows).toContain('down,m');
  await page.getByLabel('Model').selectOption('p,cheap');
  await page.getByRole('link', { name: 'Clear the filters' }).click();
  await expectText(rows).toMatch(/down,m .* p,cheap/);
});

test('a request shows its reasons, attempts and notes, and both sides of its translation', async () => {
  const { page, url, ask, show, rows, region } = await dashboard({
    router: { default: ['down,m', 'p,cheap'] },
    monitor: true,
  });
  await ask('ccr-auto', { system: 'Be brief.' });
  await show('Requests');
  await expectText(rows).toContain('fallback p,cheap down,m failed');
  await rows.getByRole('link').click();

  const [row] = (await (await fetch(`${url}/api/requests`, { headers: { 'x-ccr-key': KEY } })).json()).rows;
  await expectText(region('Attempts')).toMatch(/down,m .*out of order.* p,cheap ok/);
  expect(await region('Why this route').getByRole('listitem').allTextContents()).toEqual(row.reasons);
  expect(await region('Repairs and notes').getByRole('listitem').allTextContents()).toEqual(row.notes);
  expect(Math.min(row.reasons.length, row.notes.length)).toBeGreaterThan(0);
  await expectText(region('From the client')).toContain('"system": "Be brief."');
  await expectText(region('To the provider')).toMatch(/"role": "system", "content": "Be brief\."/);
  await expectText(region('To the client')).toContain('message_stop');
  await page.getByLabel('Call').selectOption('0');
  await expectText(region('From the provider')).toMatch(/Status 500 .*out of order/);
});

test('markup in a model name, a prompt or an error stays text in every view', async () => {
  const { page, provider, ask, show, rows, region, main } = await dashboard({
    router: { think: `p,${MARKUP}` },
    monitor: true,
  });
  const expectNoImage = async () => expect(await main.locator('img').count()).toBe(0);
  provider.script(failure(400, `No: ${MARKUP}`));
  await ask('ccr-think', { messages: [user(PROMPT_MARKUP)] });
  await page.reload();
  await expectText(region('By model')).toContain(MARKUP);
  await expectNoImage();
  await show('Requests');
  await expectText(rows).toContain(`error 400 p,${MARKUP}`);
  await expectNoImage();
  await rows.getByRole('link').click();
  await expectText(page.getByRole('alert')).toContain(MARKUP);
  await expectText(region('From the client')).toContain(PROMPT_MARKUP);
  await expectText(region('From the provider')).toContain(`No: ${MARKUP}`);
  await expectNoImage();
  await show('Routing');
  await expectText(region('think')).toContain(MARKUP);
  await expectNoImage();
});

test('when the router stops, the page says so and keeps what it showed', async () => {
  const { page, ask, show, rows, close } = await dashboard();
  await ask();
  await show('Requests');
  await expectText(rows).toContain('ok p,cheap');
  await close({ force: true });
  await expectText(page.getByRole('alert')).toContain('ccr ui');
  await expectText(rows).toContain('ok p,cheap');
});

test('every view fits a narrow window, and the colours follow the system', async () => {
  const long = `p,${'long'.repeat(30)}`;
  const { page, ask, show, rows, main } = await dashboard({
    router: { default: long },
    view: { viewport: { width: 360, height: 700 } },
  });
  await ask('ccr-auto', {}, { headers: { 'x-claude-code-session-id': 's1' } });
  const steps = [
    [() => page.reload(), 'By model'],
    [() => show('Requests'), 'Model tried'],
    [() => rows.getByRole('link').click(), 'This request was not captured'],
    [() => show('Sessions'), 'Started'],
    [() => rows.getByRole('link').click(), 'Cache misses'],
    [() => show('Routing'), 'Not set'],
  ];
  for (const [step, words] of steps) {
    await step();
    await expectText(main).toContain(words);
    await expectText(main).toContain(long);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  }

  const red = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)));
  expect(await red()).toBeGreaterThan(200);
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await red()).toBeLessThan(50);
});
