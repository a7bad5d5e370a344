// The system's Chromium, started once for the test file that imports this.
import { chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { needProgram } from './program.js';

const program = needProgram('chromium', 'chromium-browser', 'google-chrome');
export const test = program.test;

let launching;
afterAll(async () => (await launching)?.close());

/** A tab in a new profile. The test fails if the page throws, breaks its security policy or asks another origin. */
export async function openPage(url, options = {}) {
  launching ??= chromium.launch({
    executablePath: program.file,
    // Chromium calls home by name, so no name resolves.
    args: ['--disable-gpu', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
  const page = await (await launching).newPage(options);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => /Content.Security.Policy/.test(message.text()) && faults.push(message.text()));
  page.on('request', (request) => new URL(request.url()).origin !== new URL(url).origin && faults.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return page;
}

/** `expect` for what an element says, which waits for it to be so. */
export const expectText = (locator) =>
  expect.poll(async () => (await locator.allInnerTexts()).join(' ').replace(/\s+/g, ' ').trim(), { timeout: 20_000 });
