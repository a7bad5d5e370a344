// The page shows the figures that its labels promise, whatever the time, the zone or the state of the router.
import { expect, onTestFinished, vi } from 'vitest';
import { expectText, test } from '../support/browser.js';
import { ccr } from '../support/cli.js';
import { chat, delta, finish } from '../support/provider.js';
import { dashboard } from './dashboard.js';

const HOUR = 3_600_000;

/** Sends a request at each of these numbers of hours before now. */
async function askInThePast({ ask }, hoursAgo) {
  const now = Date.now();
  onTestFinished(() => vi.useRealTimers());
  for (const hours of hoursAgo) {
    vi.useFakeTimers({ toFake: ['Date'], now: now - hours * HOUR });
    await ask();
  }
  vi.useRealTimers();
}

/** Moves the pointer across the chart of requests, and returns the count of each bar by its name. */
async function readBars({ page, region }, positions) {
  const chart = region('Requests and errors');
  const box = await chart.locator('.u-over').boundingBox();
  const bars = {};
  for (let step = 0.5; step < positions; step++) {
    await page.mouse.move(box.x + (box.width * step) / positions, box.y + 20);
    await page.evaluate(() => new Promise(requestAnimationFrame));
    const [name, count] = await chart.locator('.u-value').allTextContents();
    if (Number(count)) bars[name] = Number(count);
  }
  return bars;
}

test.each(['America/Los_Angeles', 'Asia/Kolkata'])(
  'bars are the hours and days of %s, and add up to the cards',
  async (timeZone) => {
    const view = await dashboard({ view: { timezoneId: timeZone, locale: 'en-US' } });
    const hoursAgo = [0.1, 0.4, 0.7, 3, 7, 11, 15, 19, 23.9, 30, 50, 167.9, 168.1];
    await askInThePast(view, hoursAgo);
    const { rows } = await view.engine.history.listRequests({});
    const ranges = [
      [
        '24h',
        24,
        50,
        (date) => `${Number(date.toLocaleString('en-US', { timeZone, hour: 'numeric', hourCycle: 'h23' }))}:00`,
      ],
      ['7d', 168, 16, (date) => date.toLocaleString('en-US', { timeZone, month: 'short', day: 'numeric' })],
    ];
    for (const [range, hours, positions, nameBar] of ranges) {
      const inRange = rows.filter(({ time }) => time > Date.now() - hours * HOUR);
      await view.page.getByLabel('Range').selectOption(range);
      await expectText(view.main).toMatch(new RegExp(`Requests ${inRange.length} `));
      // The first and the last hour have the same name, but for a remark.
      const bars = Object.entries(await readBars(view, positions)).flatMap(([name, count]) =>
        Array(count).fill(name.replace(' (in part)', '')),
      );
      expect(bars.sort()).toEqual(inRange.map(({ time }) => nameBar(new Date(time))).sort());
    }
  },
);

test('the last 24 hours are those of `ccr usage --since 24h`', async () => {
  const view = await dashboard();
  await askInThePast(view, [1, 23.02, 23.5, 23.95, 24.02]);
  await view.page.getByLabel('Range').selectOption('24h');
  await expectText(view.main).toMatch(/Spend \$3\.80 .* Requests 4 /);
  const { stdout } = await ccr(['usage', '--since', '24h', '--json'], { home: view.home });
  expect(JSON.parse(stdout).total.requests).toBe(4);
});

test('a baseline with no price shows the figures of the chosen range, and no saving', async () => {
  const view = await dashboard({ router: { think: 'p,unpriced' } });
  const { page, main } = view;
  await askInThePast(view, [1, 500]);
  await page.getByLabel('Range').selectOption('90d');
  await expectText(main).toContain('Spend $1.90');
  await page.getByLabel('Baseline').selectOption('p,unpriced');
  await page.getByLabel('Range').selectOption('24h');
  await expectText(main).toMatch(
    /No price is known for p,unpriced.* Spend \$0\.95 in US dollars Saving – choose a baseline/,
  );
  expect((await main.innerText()).match(/saving/gi)).toHaveLength(2);
});

test('while the router is down, no figures or rows stand under a new filter', async () => {
  const { page, ask, show, rows, main, close } = await dashboard();
  await ask();
  await page.reload();
  await expectText(main).toContain('Spend $0.95');
  await show('Requests');
  await expectText(rows).toContain('p,cheap');
  await close({ force: true });
  await expectText(page.getByRole('alert')).toMatch(/does not answer.* What you see is from /);
  await page.getByLabel('Show').selectOption('Errors');
  await expectText(page.getByRole('alert')).toMatch(/again\. This page keeps trying/);
  expect(await rows.count()).toBe(0);
  await show('Overview');
  await page.getByLabel('Range').selectOption('24h');
  await expectText(page.getByRole('alert')).toMatch(/again\. This page keeps trying/);
  expect(await main.innerText()).not.toContain('$');
});

test.each([
  ['down', (route) => route.abort(), /does not answer/],
  ['hung', (route, recovery) => recovery.then(() => route.continue()), /busy or hung/],
])('a request that is opened while the router is %s gets a banner, and then appears', async (_, hold, banner) => {
  const { page, ask, show, rows, main } = await dashboard();
  await ask();
  await show('Requests');
  let recover;
  let isBroken = true;
  const recovery = new Promise((resolve) => (recover = resolve));
  await page.route('**/api/requests/*', (route) => (isBroken ? hold(route, recovery) : route.continue()));
  await rows.getByRole('link').click();
  await expectText(page.getByRole('alert')).toMatch(banner);
  isBroken = false;
  recover();
  await expectText(main).toContain('Why this route');
  expect(await page.getByRole('alert').count()).toBe(0);
});

test('a failure that a fallback made good is counted, and can be found by its target', async () => {
  const { page, ask, show, region, rows, main } = await dashboard({ router: { think: ['down,m', 'p,cheap'] } });
  await ask('ccr-think');
  await ask('p,cheap');
  await page.reload();
  await expectText(main).toContain('Errors 0 0% of requests, and 1 fallback');
  await expectText(region('Failed attempts')).toContain('down,m 1 1 100%');

  const ways = [
    () => main.getByRole('link', { name: '1 fallback' }).click(),
    () => region('Failed attempts').getByRole('link').click(),
    () => show('Requests').then(() => page.getByLabel('Show').selectOption('Fallbacks')),
    () => show('Requests').then(() => page.getByLabel('Model tried').selectOption('down,m')),
  ];
  for (const follow of ways) {
    await show('Overview');
    await follow();
    await expectText(rows).toMatch(/^\S+ fallback p,cheap down,m failed think [^,]*$/);
  }
});

test("the errors on the overview lead to their requests, which are told in the page's own words", async () => {
  const rules = [
    { when: { model: 'other' }, use: 'p,dear' },
    { when: { model: 'doomed' }, use: 'down,m' },
  ];
  const { page, ask, region, rows, main } = await dashboard({ router: { rules, retries: 1 } });
  await ask();
  await ask('doomed');
  await page.reload();
  await main.getByRole('link', { name: '50% of requests' }).click();
  await expectText(rows).toMatch(/^\S+ error 502 down,m down,m failed 2 times rule [^,]*$/);
  await rows.getByRole('link').click();
  await expectText(region('Why this route')).toContain('Rule 2 matches');
  await expectText(region('Attempts')).toContain('down,m provider failed');
});

test('Back from a request returns to the same place in the list, still paused', async () => {
  const { page, ask, show, rows, main } = await dashboard();
  for (let count = 0; count < 60; count++) await ask();
  await show('Requests');
  await expect.poll(() => rows.count(), { timeout: 20_000 }).toBe(60);
  await page.getByLabel('Live').click();
  await expectText(main).toContain('before');
  const link = rows.nth(50).getByRole('link');
  const readPlace = async () => [
    await link.getAttribute('href'),
    Math.round((await link.boundingBox()).y),
    await page.getByLabel('Live').isChecked(),
  ];
  await link.scrollIntoViewIfNeeded();
  const place = await readPlace();
  expect([await page.evaluate(() => scrollY > 0), place[2]]).toEqual([true, false]);

  for (const goBack of [() => page.goBack(), () => page.getByRole('link', { name: 'Back to the list' }).click()]) {
    await link.click();
    await expectText(main).toContain('Why this route');
    await ask();
    await goBack();
    await expect.poll(readPlace, { timeout: 20_000 }).toEqual(place);
  }
});

test("a chart's hover stays through a refresh", async () => {
  const { page, ask, region, main } = await dashboard();
  await ask();
  await page.clock.install();
  await page.reload();
  const chart = region('Requests and errors');
  const { width } = await chart.locator('.u-over').boundingBox();
  await chart.locator('.u-over').hover({ position: { x: width - 5, y: 20 } });
  await expectText(chart).toContain('Requests1Errors0');
  await ask();
  await page.clock.fastForward(20_000);
  await expectText(main).toContain('Spend $1.90');
  await expectText(chart).toContain('Requests2Errors0');
});

test('in a narrow window no cost is cut off, beside the widest status', async () => {
  const { page, ask, show, rows, provider } = await dashboard({ view: { viewport: { width: 360, height: 700 } } });
  provider.script(chat(delta({ content: 'Yes' }), finish('stop', { prompt_tokens: 8, completion_tokens: 1 })));
  await ask();
  await ask('down,m');
  await show('Requests');
  await expectText(rows).toMatch(/error 502 .* \$0\.000012/);
  expect(await page.locator('.scrolls').evaluate((table) => table.scrollWidth - table.clientWidth)).toBe(0);
});

test('in a narrow window a time is never broken inside its date or its clock', async () => {
  const view = await dashboard({
    router: { default: `p,${'long'.repeat(30)}` },
    view: { viewport: { width: 360, height: 700 } },
  });
  await askInThePast(view, [0, 50]);
  await view.show('Requests');
  await expect.poll(() => view.rows.count(), { timeout: 20_000 }).toBe(2);
  const lineCounts = await view.page
    .locator('time > span')
    .evaluateAll((parts) => parts.map((part) => part.getClientRects().length));
  expect(lineCounts).toEqual([1, 1, 1]);
});
