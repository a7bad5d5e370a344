// Times each view of the dashboard on a large history, from opening its address until Chromium shows its figures.
// Usage: npm run build && node bench/dashboard.mjs [ROWS]. CHROMIUM names the browser, if it is not /usr/bin/chromium.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { chromium } from 'playwright-core';
import { startRouter } from '../dist/src/index.js';
import { createRow, fillHistory } from './support/history.mjs';

const MAX_VIEW_MS = 1000;
const RUNS = 3;
/** Chromium goes on starting a new tab's processes for a while, on the same cores as the router. */
const TAB_START_MS = 700;
const KEY = 'bench-key';
const price = { input: 3, output: 15, cacheRead: 0.3 };
const { session, target, project } = createRow(1);
const CONFIG = {
  server: { apiKey: KEY },
  providers: {
    provider: {
      api: 'claude-agent-sdk',
      models: { tiered: { price: { ...price, tiers: [{ above: 200_000, input: 6, output: 22.5 }] } } },
    },
  },
  router: { default: target },
};

/** Each address, with words that show only once its data has come. */
const VIEWS = [
  ['overview?range=24h', 'By model'],
  ['overview', 'By model'],
  ['overview?range=90d', 'By model'],
  ['overview?range=90d&baseline=provider,tiered', 'By model'],
  ['now', 'in flight'],
  ['sessions', 'More sessions'],
  ['sessions?order=cost', 'More sessions'],
  [`sessions?project=${project}&agent=claude-code`, 'Cache hits'],
  [`sessions?id=${session}`, 'Cost by model'],
  ['requests', 'Older requests'],
  ['requests?fallbacksOnly=true', 'Older requests'],
  ['requests?attempted=other,model-1&route=think&errorsOnly=true', 'Duration'],
  [`requests?attempted=${target}&route=think`, 'No request matches'],
  ['models', 'tokens/s'],
  ['routing', 'Not set'],
];

/** A new tab has none of the page's earlier answers. */
async function timeView(browser, url, [view, words]) {
  const page = await browser.newPage();
  await page.addInitScript((key) => sessionStorage.setItem('ccr-key', key), KEY);
  await page.waitForTimeout(TAB_START_MS);
  const started = performance.now();
  await page.goto(`${url}/ui/#/${view}`, { waitUntil: 'commit' });
  await page.waitForFunction((text) => document.querySelector('main')?.textContent.includes(text), words);
  const ms = performance.now() - started;
  await page.waitForLoadState('networkidle');
  await page.close();
  return Math.round(ms);
}

async function measure(url) {
  const executablePath = process.env.CHROMIUM ?? '/usr/bin/chromium';
  const args = ['--disable-gpu', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'];
  const browser = await chromium.launch({ executablePath, args });
  try {
    for (const view of VIEWS) {
      const times = [];
      while (times.length < RUNS) times.push(await timeView(browser, url, view));
      const median = times.sort((a, b) => a - b)[Math.floor(RUNS / 2)];
      console.log(`${String(median).padStart(6)} ms  ${view[0]}`);
      if (median > MAX_VIEW_MS) process.exitCode = 1;
    }
  } finally {
    await browser.close();
  }
}

const home = fs.mkdtempSync(path.join(os.tmpdir(), 'ccr-bench-'));
try {
  await fillHistory(home);
  fs.writeFileSync(path.join(home, 'config.json5'), JSON.stringify(CONFIG));
  const router = await startRouter({ port: 0, env: { HOME: home, CCR_HOME: home } });
  await measure(router.url).finally(() => router.close({ force: true }));
} finally {
  fs.rmSync(home, { recursive: true });
}
