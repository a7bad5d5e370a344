import { expect } from 'vitest';
import { expectText, test } from '../support/browser.js';
import { dashboard } from './dashboard.js';

test("routing shows each target's health and price", async () => {
  const { ask, show, region } = await dashboard({ router: { default: ['down,m', 'p,cheap'], think: 'p,dear' } });
  await ask();
  await show('Routing');
  await expectText(region('default')).toMatch(
    /down,m resting price unknown .*out of order.* p,cheap healthy \$1\.00 in/,
  );
  await expectText(region('think')).toContain('p,dear idle');
  await expectText(region('image')).toContain('Not set');
});

test('a role changed by keyboard serves the next request, and the file keeps its comments', async () => {
  const { page, provider, ask, show, region, configText } = await dashboard();
  await show('Routing');
  await page.getByRole('button', { name: 'Change default' }).press('Enter');
  await page.getByRole('button', { name: 'Add a target' }).press('Enter');
  await page.keyboard.type('p,dear');
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  await page.getByRole('button', { name: 'Save' }).press('Enter');

  await expectText(region('default')).toMatch(/p,dear idle .* p,cheap idle/);
  expect(await page.locator(':focus').getAttribute('aria-label')).toBe('Change default');
  expect(configText()).toContain('// Chosen for its price.');
  await ask();
  expect(provider.last.body.model).toBe('dear');
});

test('a target that cannot be used is explained, and the file is left alone', async () => {
  const { page, show, region, configText } = await dashboard();
  const before = configText();
  await show('Routing');
  await page.getByRole('button', { name: 'Change default' }).click();
  await page.getByRole('combobox').fill('nowhere,m');
  await page.getByRole('button', { name: 'Save' }).click();
  await expectText(page.getByRole('alert')).toContain('nowhere');
  await page.keyboard.press('Escape');
  await expectText(region('default')).toContain('p,cheap');
  expect(configText()).toBe(before);
});
