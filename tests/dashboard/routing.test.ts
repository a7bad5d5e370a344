import fs from 'node:fs';
import path from 'node:path';
import JSON5 from 'json5';
import { expect } from 'vitest';
import { expectText, openPage, test } from '../support/browser.js';
import { ccr, ccrServe, PINNED_CLAUDE } from '../support/cli.js';
import { ask, KEY } from '../support/client.js';
import { json, says, startProvider } from '../support/provider.js';
import { entry, serve, simple, UPSTREAM_KEY } from '../support/router.js';
import { scratch, writeFiles } from '../support/scratch.js';
import { dashboard } from './dashboard.js';

/** The Routing view of a config whose `router` is this text. The providers `p` and `q` list two models. */
async function routing(router, { more = '', ...options } = {}) {
  const provider = await startProvider(says('Hi'));
  provider.aside = json({ data: [{ id: 'qwen3-coder' }, { id: 'glm-5' }] });
  const models = { small: { price: { input: 0.075, output: 0.3 } }, large: { price: { input: 3, output: 15 } } };
  const providers = JSON.stringify({ p: entry(provider, { models }), q: entry(provider, { models }) });
  const served = await serve(
    `{ ${more} server: { apiKey: "${KEY}" }, providers: ${providers},\nrouter: ${router} }`,
    options,
  );
  const page = await openPage(`${served.url}/ui/#token=${KEY}`);
  await page.getByRole('navigation').getByRole('link', { name: 'Routing' }).click();
  const read = () => fs.readFileSync(path.join(served.folder, 'config.json5'), 'utf8');
  const boxes = page.getByRole('combobox');
  return {
    ...served,
    page,
    read,
    readRouter: () => JSON5.parse(read()).router,
    editByHand: (from, to) => served.write({ 'config.json5': read().replace(from, to) }),
    press: (name) => page.getByRole('button', { name, exact: true }).click(),
    region: (name) => page.getByRole('region', { name, exact: true }),
    box: (number) => boxes.nth(number - 1),
    expectBoxes: (values) =>
      expect.poll(() => boxes.evaluateAll((all) => all.map(({ value }) => value)), { timeout: 20_000 }).toEqual(values),
  };
}

test("routing shows each target's health and price, and its link finds a request that fell back from it", async () => {
  const { ask, show, region, rows } = await dashboard({ router: { default: ['down,m', 'p,cheap'], think: 'p,dear' } });
  await ask();
  await ask('p,cheap');
  await show('Routing');
  await expectText(region('default')).toMatch(
    /down,m resting price unknown .*out of order.* p,cheap healthy \$1\.00 in/,
  );
  await expectText(region('think')).toContain('p,dear idle');
  await expectText(region('image')).toContain('Not set');

  await region('default').getByRole('link', { name: 'down,m' }).click();
  await expectText(rows).toContain('p,cheap');
  expect(await rows.count()).toBe(1);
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

test("a price keeps its digits, and a target's link asks for every attempt on it", async () => {
  const { region } = await routing('{ default: "p,small" }');
  await expectText(region('default')).toContain('$0.075 in, $0.30 out');
  expect(await region('default').getByRole('link').getAttribute('href')).toBe('#/requests?attempted=p%2Csmall');
});

test('the preferences of roles and rules are shown, with what they do to the targets', async () => {
  const { region, page } = await routing(`{
    default: { targets: ["p,small", "q,small"], order: ["q"] },
    think: { targets: ["p,large", "q,large"], allowFallbacks: false },
    rules: [{ when: { minTools: 3 }, use: { targets: ["p,small"], ignore: ["p"] } }],
  }`);
  await expectText(region('default')).toMatch(/Tries q first.* Requests go to q,small, then p,small\./);
  await expectText(region('think')).toMatch(/q,large never used Ruled out: allowFallbacks is false.* go to p,large\./);
  await expectText(page.getByRole('main')).toMatch(
    /Rule 1 Requests with at least 3 tools .*Never uses p .*This rule cannot be used\. No target is left/,
  );
});

test("a rule's condition is said in words, without its header's value", async () => {
  const { page } = await routing(`{ default: "p,small", rules: [
    { when: { model: "*opus*", agent: "Explore", maxTools: 0, header: { "x-team": "hush" } }, use: "p,large" },
    { when: { agent: false, minTokens: 60000 }, use: "p,large" },
    { when: {}, use: "p,large" },
  ] }`);
  await expectText(page.locator('h3 + p')).toBe(
    'Requests for the model *opus*, from the subagent Explore, with at most 0 tools, with a matching x-team header ' +
      'Requests from the main agent, of at least 60,000 tokens Every request',
  );
});

test('roles that cannot be changed say why, and a link opens no editor', async () => {
  const provider = await startProvider(says('Hi'));
  const { url } = await serve(undefined, { config: simple(provider) });
  const page = await openPage(`${url}/ui/#token=${KEY}`);
  await page.getByRole('navigation').waitFor();
  await page.goto(`${url}/ui/#/routing?edit=default&add=p%2Cm2`);
  await expectText(page.getByRole('main')).toMatch(/cannot be changed from here\. .* by a program.* p,m1/);
  expect(await page.getByRole('main').getByRole('button').count()).toBe(0);
});

test.each([
  ['order: ["p"]', ['q,small', 'p,small'], /This change has no effect.*order puts p,small before q,small/],
  ['balance: "price"', ['q,small', 'p,small'], /This change has no effect/],
  ['ignore: ["q"]', ['q,large', 'q,small'], /This role cannot be used\. No target is left: ignore rules out q,large/],
  ['order: ["p"], allowFallbacks: false', ['q,large', 'q,small'], /This role cannot be used/],
  ['allowFallbacks: false', ['p,small', 'q,large'], /has no effect.*never uses q,large/],
  ['dataCollection: "allow"', ['', ''], /removed from the file, and its preferences with it/],
])('in a pool with %s, %j is warned of before it is saved, and after', async (preferences, typed, warning) => {
  const { press, box, region, read, readRouter } = await routing(
    `{ default: "p,small", think: { targets: ["p,small", "q,small"], ${preferences} } }`,
  );
  const before = read();
  await press('Change think');
  await box(1).fill(typed[0]);
  await box(2).fill(typed[1]);
  await box(2).press('Enter');
  await expectText(region('think')).toContain('Not saved');
  await expectText(region('think')).toMatch(warning);
  expect(read()).toBe(before);

  await press('Save anyway');
  await expectText(region('think').getByRole('status')).toMatch(new RegExp(`^Saved, but .*${warning.source}`));
  expect(readRouter().think?.targets ?? []).toEqual(typed.filter(Boolean));
});

test('a hand edit of the open role is not lost, and the user chooses between the two', async () => {
  const { page, press, box, region, editByHand, readRouter, expectBoxes } = await routing('{ default: "p,small" }');
  await press('Change default');
  await box(1).fill('p,large');
  // No refresh can tell the page of the edit, so only the save can find it.
  await page.route('**/api/routing', () => {});
  editByHand('default: "p,small"', 'default: "q,small"');
  const saving = page.waitForResponse('**/api/routing/default');
  const refreshing = saving.then(() => page.unrouteAll());
  await press('Save');
  expect((await saving).status()).toBe(409);
  await refreshing;
  await expectText(region('default').getByRole('alert')).toMatch(/edited in the file .* now has q,small/);
  expect(readRouter().default).toBe('q,small');
  await press("Take the file's version");
  await expectBoxes(['q,small']);

  await box(1).fill('p,large');
  editByHand('default: "q,small"', 'default: { targets: "q,small", requireParameters: true }');
  await press('Overwrite it');
  await expectText(region('default').getByRole('status')).toBe('Saved.');
  expect(readRouter().default).toEqual({ targets: 'p,large', requireParameters: true });
}, 90_000);

test('other hand edits survive a save, and a broken one keeps what was typed', async () => {
  const { press, box, region, editByHand, readRouter } = await routing('{ default: "p,small" }');
  await press('Change default');
  await box(1).fill('p,large');
  editByHand('default:', 'think: default:');
  await press('Save');
  await expectText(region('default').getByRole('alert')).toContain('Mend this first');
  editByHand('think:', 'think: "q,large",');
  await press('Save');
  await expectText(region('default').getByRole('status')).toBe('Saved.');
  expect(readRouter()).toEqual({ think: 'q,large', default: 'p,large' });
});

test('the editor starts from the file as written, and each comment moves with its target', async () => {
  const [first, second] = ['  // From the environment.\n  "p,${SIZE}", // varies\n', "  'q, large', /* dear */\n"];
  const { press, region, read, expectBoxes } = await routing(`{\ndefault: [\n${first}${second}],\n}`, {
    env: { SIZE: 'small', CCR_MODEL: 'q,small' },
  });
  await expectText(region('default')).toContain(
    'CCR_MODEL overrides this role here, with q,small. Your own config has',
  );
  await press('Change default');
  await expectBoxes(['p,${SIZE}', 'q, large']);
  await press('Move target 2 up');
  await press('Save anyway');
  await expectText(region('default').getByRole('status')).toContain('Saved, but note: CCR_MODEL overrides default');
  expect(read()).toContain(`default: [\n${second}${first}],`);
});

test('two targets in one box, a duplicate and a mistyped model each get a hint with a fix', async () => {
  const { page, press, box, region, read, readRouter, expectBoxes } = await routing('{ default: "p,small" }');
  const before = read();
  await press('Change default');
  await box(1).fill('p,small p,small p,lagre');
  await press('Save');
  await expectText(region('default')).toMatch(/This looks like 3 targets.*Not saved/);
  expect(read()).toBe(before);
  await press('Split them');
  await expectText(region('default')).toMatch(/p,small is already in the list.*Did you mean "large"\?/);
  await press('Remove this one');
  await press('Use p,large');
  await expectBoxes(['p,small', 'p,large']);
  await page.keyboard.press('Enter');
  await expectText(region('default').getByRole('status')).toBe('Saved.');
  expect(readRouter().default).toEqual(['p,small', 'p,large']);
});

test("a provider's list gives suggestions and hints, and an unlisted model can be saved on purpose", async () => {
  const home = scratch();
  const { page, press, box, region, readRouter } = await routing('{ default: "p,small" }', { home });
  await ccr(['models'], { home });
  await press('Change think');
  await page.locator('datalist option[value="q,glm-5"]').waitFor({ state: 'attached' });
  await box(1).fill('q,qwen3-codr');
  await expectText(region('think')).toContain('Use q,qwen3-coder');
  await box(1).fill('q,private-tune');
  await expectText(region('think')).toContain('"private-tune" is not among the known models of q.');
  await press('Save anyway');
  await expectText(region('think')).toContain('Saved');
  expect(readRouter().think).toBe('q,private-tune');
});

test("what cannot be saved is said in the user's words", async () => {
  const { press, box, region } = await routing('{ default: "p,small" }');
  await press('Change default');
  for (const [typed, message] of [
    ['', 'The default role needs at least one target.'],
    ['p,${HOME}', 'A target with a variable can only be written in the file itself.'],
    [`p,${'x'.repeat(600)}`, 'A target may have at most 512 characters.'],
    ['p/small', '"p/small" is not a target. Did you mean "p,small"?'],
    ['P,small', 'Unknown provider "P". Did you mean "p"?'],
  ]) {
    await box(1).fill(typed);
    await expectText(region('default').getByRole('alert')).toBe(message);
    expect(await region('default').innerText()).not.toContain('Save anyway');
  }
});

test('a link opens the editor with a target put first, and saves nothing', async () => {
  const { page, url, press, region, readRouter, expectBoxes } = await routing('{ default: ["p,small", "q,large"] }');
  await page.goto(`${url}/ui/#/routing?edit=default&add=p%2Clarge`);
  await expectBoxes(['p,large', 'p,small', 'q,large']);
  await page.goto(`${url}/ui/#/routing?edit=default&add=q%2Clarge`);
  await expectBoxes(['q,large', 'p,small']);
  expect(await page.getByRole('link', { name: 'Browse the models' }).getAttribute('href')).toBe('#/models');
  expect(readRouter().default).toEqual(['p,small', 'q,large']);
  await press('Save');
  await expectText(region('default').getByRole('status')).toBe('Saved.');
  expect([readRouter().default, page.url()]).toEqual([['q,large', 'p,small'], `${url}/ui/#/routing`]);
});

test("after ccr code in a project, the page says what the project's file overrides", async () => {
  const provider = await startProvider(says('Done.'));
  const config = { server: { apiKey: KEY }, providers: { p: entry(provider) }, router: { default: 'p,own' } };
  const home = scratch({ '.ccr/config.json5': config, 'shop/.ccr.json5': { router: { default: 'p,theirs' } } });
  const cwd = fs.realpathSync(path.join(home, 'shop'));
  const file = path.join(cwd, '.ccr.json5');
  expect(await ccr(['code', '-p', 'Hi'], { home, cwd, env: PINNED_CLAUDE })).toMatchObject({ code: 0 });
  expect(provider.last.body.model).toBe('theirs');

  const { url } = await ccrServe(undefined, { home });
  const page = await openPage(`${url}/ui/#token=${KEY}`);
  const [main, show] = [
    page.getByRole('main'),
    (name) => page.getByRole('navigation').getByRole('link', { name }).click(),
  ];
  await show('Requests');
  await page.locator('tbody tr').first().getByRole('link').first().click();
  await expectText(page.getByRole('region', { name: 'Why this route' })).toContain(`${file} sets default`);
  await show('Routing');
  await expectText(main).toMatch(/default .* p,own idle/);
  await expectText(main).toContain(`${file} overrides this role in that project, with p,theirs.`);

  writeFiles(cwd, { '.ccr.json5': { router: { think: `p,${UPSTREAM_KEY}`, rules: [] } } });
  await expectText(main).toMatch(/think .* in that project, with p,\*\*\*\..* has its own rules/);
  writeFiles(cwd, { '.ccr.json5': { hush: 'hush' } });
  await expectText(main).toContain(`The .ccr.json5 of ${cwd} cannot be used`);
  expect(await main.innerText()).not.toContain('hush');
  fs.rmSync(cwd, { recursive: true });
  await expectText(main).not.toContain('.ccr.json5');
}, 150_000);

test("a launch's own router shows its project's targets, and edits the user's own", async () => {
  const projectDir = scratch({ '.ccr.json5': { router: { default: 'q,large' } } });
  const { press, region, expectBoxes } = await routing('{ default: "p,small" }', { projectDir });
  await expectText(region('default')).toMatch(
    /q,large idle .*\.ccr\.json5 overrides this role here, with q,large\. Your own config has p,small\./,
  );
  await press('Change default');
  await expectBoxes(['p,small']);
  await expectText(region('default')).toContain('overrides default here, so this list is not used');
});

test('with the history off, a target that has answered is not called idle', async () => {
  const { page, url, region } = await routing('{ default: "p,small" }', { more: 'history: { enabled: false },' });
  await ask(url);
  await expectText(page.getByRole('main')).toContain('Health is unknown while the history is off.');
  await expectText(region('default')).toContain('p,small $0.075');
});
