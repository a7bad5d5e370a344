// The Now view in Chromium, served by `ccr ui` while other routers of the same home do the work.
import path from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { expectText, openPage, test } from '../support/browser.js';
import { CCR, ccrServe, ccrUi, launch, PINNED_CLAUDE } from '../support/cli.js';
import { ask, KEY } from '../support/client.js';
import { delta, failure, frame, pieces, says, startProvider } from '../support/provider.js';
import { entry, serve, simple } from '../support/router.js';
import { scratch } from '../support/scratch.js';

const THINKS = pieces([frame(delta({ reasoning_content: 'Hmm.' }))], { end: 'hang' });

async function openNow(home, view) {
  const ui = await ccrUi(['--no-open'], { home });
  const page = await openPage(`${ui.url}/ui/#token=${ui.token}`, view);
  await page.getByRole('navigation').getByRole('link', { name: 'Now' }).click();
  return { ui, page, main: page.getByRole('main'), items: page.getByRole('listitem') };
}

function begin({ url }, headers = {}, fields = {}) {
  const hangUp = new AbortController();
  void ask(url, fields, { headers, signal: hangUp.signal }).catch(() => {});
  return () => hangUp.abort();
}

test('it lists the requests of two routers, oldest first, until they end or their router is killed', async () => {
  const [provider, down] = [await startProvider(THINKS), await startProvider(failure(401, 'No'))];
  const config = {
    server: { apiKey: KEY, keys: { laptop: { key: 'key-of-the-laptop' } } },
    providers: { p: entry(provider), down: entry(down) },
    router: { default: 'p,m1', subagent: ['down,m1', 'p,m2'], retries: 0 },
  };
  const served = await ccrServe(config);
  const program = await serve(undefined, { home: served.home });
  const { page, main, items } = await openNow(served.home);
  await expectText(main).toMatch(/No request is in flight.*ccr code/);

  const hangUp = begin(program, { 'x-claude-code-session-id': 'a&b=<i>', 'x-api-key': 'key-of-the-laptop' });
  await expectText(items).toMatch(/^0:\d\d thinking, 4 B Model p,m1 Route default .*Client laptop Session a&b=<i>$/);
  expect(await items.getByRole('link').getAttribute('href')).toBe('#/sessions?id=a%26b%3D%3Ci%3E');
  begin(served, { 'x-claude-code-session-id': 's2', 'x-claude-code-agent-id': 'a1' });
  await expectText(items.nth(1)).toMatch(/fallback to p,m2, thinking, 4 B subagent Model p,m2 Route subagent/);
  await expectText(page.getByRole('heading', { level: 2 })).toBe('2 requests in flight');

  hangUp();
  await expectText(items).toMatch(/^\d:\d\d fallback to p,m2[^:]*$/);
  served.child.kill('SIGKILL');
  await expectText(main).toContain('No request is in flight');
});

test("a request's wait in the queue shows while it lasts, and afterwards on its page", async () => {
  const provider = await startProvider(THINKS, says('Hello'));
  const served = await ccrServe({ ...simple(provider, { maxConcurrent: 1 }), server: { apiKey: KEY } });
  const { page, main } = await openNow(served.home);
  const hangUp = begin(served);
  await expectText(main).toContain('thinking');
  const queued = ask(served.url);
  await expectText(main).toContain('queued for p,m1');
  hangUp();
  await queued;
  await page.getByRole('navigation').getByRole('link', { name: 'Requests' }).click();
  await page.locator('tr', { hasText: 'ok' }).locator('td a').click();
  await expectText(main).toMatch(/took [\d.]+ s, [\d.]+ m?s of it in the queue/);
});

test("a request of ccr code shows its project and agent, and fits a phone's window", async () => {
  const home = scratch({ '.ccr/config.json5': simple(await startProvider(THINKS)), 'shop/README': '' });
  const { page, items } = await openNow(home, { viewport: { width: 360, height: 700 } });
  const options = { home, cwd: path.join(home, 'shop'), env: PINNED_CLAUDE };
  const run = launch(process.execPath, [CCR, 'code', '-p', 'Hello'], options);
  // If the launcher were killed, its router would go on writing while the home is being removed.
  onTestFinished(async () => {
    run.child.kill('SIGTERM');
    await run.exited;
  });
  await expectText(items).toMatch(/thinking, 4 B .*Project shop Agent claude-code Session \w{8}/);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
});

test('while ccr ui is stopped no request passes for current, and the tab and a bookmark work once it is back', async () => {
  const router = await serve(simple(await startProvider(THINKS)));
  const { ui, page, main, items } = await openNow(router.home);
  begin(router);
  await expectText(items).toContain('thinking');
  await ui.stop();
  await expectText(page.getByRole('alert')).toContain('does not answer');
  expect(await main.innerText()).not.toMatch(/thinking|in flight/);

  await ccrUi(['--no-open'], { home: router.home });
  await expectText(items).toContain('thinking');
  await page.reload();
  await expectText(items).toContain('thinking');
});
