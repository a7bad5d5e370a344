import { expect, onTestFinished, vi } from 'vitest';
import { expectText, openPage, test } from '../support/browser.js';
import { ask, KEY, user } from '../support/client.js';
import { chat, delta, failure, finish, startProvider } from '../support/provider.js';
import { entry, serve } from '../support/router.js';

const MINUTE = 60_000;
const EDITED = [
  user('Change it.'),
  { role: 'assistant', content: [{ type: 'tool_use', id: 't1', name: 'Edit', input: { file_path: '/project/a.js' } }] },
  user([{ type: 'tool_result', tool_use_id: 't1', content: 'Done.' }]),
];
const SUBAGENT = { 'x-claude-code-agent-id': 'a1', 'x-claude-code-agent-type': 'Explore' };
const asKind = (kind) => ({ 'x-claude-code-request-class': kind });

/** Each 1,000 tokens cost a cent, or a tenth of that from the cache. `p,free` has no price. */
async function sessions(router = {}) {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() - 120 * MINUTE, shouldAdvanceTime: true });
  onTestFinished(() => vi.useRealTimers());
  const provider = await startProvider();
  const price = { input: 10, output: 0, cacheRead: 1 };
  const models = Object.fromEntries(
    ['big', 'spare', 'small'].map((model) => [model, { price, contextWindow: 200_000 }]),
  );
  const config = {
    server: { apiKey: KEY },
    providers: { p: entry(provider, { models }) },
    router: { default: 'p,big', retries: 0, ...router },
  };
  const { url } = await serve(config);
  return {
    url,
    /** Sends a request whose prompt has `thousands` of tokens, `cached` of them from the cache. With 0, none are reported. */
    async turn(thousands, cached, { first = [], session = 's1', headers = {}, ...fields } = {}) {
      const usage = {
        prompt_tokens: thousands * 1000,
        completion_tokens: 1,
        prompt_tokens_details: { cached_tokens: cached * 1000 },
      };
      const end = thousands ? finish('stop', usage) : { choices: [{ index: 0, delta: {}, finish_reason: 'stop' }] };
      provider.script(...first, chat(delta({ content: 'Yes' }), end));
      await ask(
        url,
        { model: 'ccr-auto', ...fields },
        { headers: { 'x-claude-code-session-id': session, ...headers } },
      );
      vi.setSystemTime(Date.now() + 1000);
    },
    pause: (minutes) => vi.setSystemTime(Date.now() + minutes * MINUTE),
    async open(view) {
      vi.useRealTimers();
      const page = await openPage(`${url}/ui/#token=${KEY}`);
      await page.goto(`${url}/ui/#/${view}`);
      const region = (name) => page.getByRole('region', { name, exact: true });
      const listRows = (name) => region(name).locator('tbody tr');
      return { page, region, listRows, main: page.getByRole('main') };
    },
  };
}

test('sessions are listed by agent, with their models, length and cost, and can be ordered and filtered', async () => {
  const { url, turn, pause, open } = await sessions();
  await turn(100, 0);
  pause(10);
  await turn(100, 100, { model: 'p,small' });
  await turn(10, 0, { session: 's2', model: 'p,free' });
  await ask(
    url,
    { model: 'p,small' },
    { headers: { originator: 'codex_exec', 'session-id': 's3', 'user-agent': 'codex_exec/1' } },
  );
  await ask(url);
  const { page, main } = await open('sessions');

  await expectText(main).toMatch(
    /codex .* p,small .*claude-code .* p,free .* unknown .* p,big p,small 10 min 2 50% \$1\.10$/,
  );
  await page.getByLabel('Order').selectOption('cost');
  await expectText(main).toMatch(/claude-code .* \$1\.10 .* codex .* \$0\.10 .* unknown$/);
  await page.getByLabel('Agent').selectOption('codex');
  await expectText(page.locator('table')).not.toContain('claude-code');
  await page.locator('table').getByRole('link').click();
  await expectText(main).toMatch(/Session s3 .*No request was found to pay again/);
});

test('each cache miss is shown with its cause and its cost, and the events are marked', async () => {
  const { turn, pause, open } = await sessions({ default: ['p,big', 'p,spare'], execute: 'p,small' });
  await turn(20, 0);
  await turn(30, 20);
  await turn(10, 0, { headers: SUBAGENT });
  await turn(12, 10, { headers: SUBAGENT });
  await turn(5, 0, { headers: asKind('auxiliary') });
  pause(20);
  await turn(40, 0);
  const tooLong = failure(
    400,
    'max_tokens is too large: 1024. This model supports at most 512 completion tokens, whereas you provided 1024.',
  );
  await turn(50, 10, { first: [tooLong], max_tokens: 1024 });
  await turn(50, 50, { headers: asKind('compaction') });
  await turn(15, 10);
  await turn(20, 5);
  await turn(20, 0, { first: [failure(500, 'out of order')] });
  await turn(20, 0, { messages: EDITED });
  await turn(25, 25, { messages: EDITED });
  const { page, main, region, listRows } = await open('sessions?id=s1');

  await expectText(main).toMatch(
    /Cost \$2\.00 .* Lost to cache misses \$1\.04 .* Largest context 50K 25% of its window Requests 13 0 errors, 1 fallback/,
  );
  expect(
    (await listRows('Cache misses').allInnerTexts()).map((text) =>
      text.replace(/\t[^\t]*\t/, ' ').replace(/\s+/g, ' '),
    ),
  ).toEqual([
    '#6 A pause of 20 min. This cache usually lasts 5 min. 30K $0.27',
    '#7 A correction: p,big refused the request, which was then sent in another form. 30K $0.27',
    '#9 A compaction rewrote the conversation. 5K $0.045',
    expect.stringMatching(/^#10 The history cannot tell\..* 10K \$0\.09$/),
    '#11 Another target: a fallback from p,big to p,spare. 20K $0.18',
    '#12 Another target: the hand-over from p,spare to p,small. 20K $0.18',
  ]);
  await expectText(listRows('Events')).toMatch(
    /^#3 .* Explore began on p,big\. 2 requests #8 .* compaction 50K .* #11 .* fallback .*out of order.* #12 .* hand-over [^#]*$/,
  );
  await expectText(region('Cost by work')).toMatch(
    /Main conversation 9 .* Subagents: Explore 2 .* \$0\.13 .*Compactions 1 /,
  );
  expect(await region('Marks: Subagents, Compactions, Hand-over, Fallbacks, Cache misses').count()).toBe(1);

  const plot = region('Context size').locator('.u-over');
  const { width } = await plot.boundingBox();
  const position = { x: (width * 5.5) / 13, y: 20 };
  await plot.hover({ position });
  await expectText(region('Context size')).toMatch(/#6 .* p,big ?Main conversation ?40K/);
  await expectText(region('Cost of each request')).toMatch(/Cost ?\$0\.40 ?Of which a cache miss ?\$0\.27/);
  await plot.click({ position });
  await expectText(main).toMatch(/^Request req_.* Cost \$0\.4000/);
  await expectText(region('Cache miss')).toMatch(/30K tokens .* about \$0\.27 more\. A pause of 20 min\./);
  await page.goBack();
  await expectText(main).toContain('Lost to cache misses');
});

test('a target that never caches is named once, and an unknown price stays unknown', async () => {
  const { turn, open } = await sessions({ default: 'p,free' });
  for (const size of [10, 20, 30, 40]) await turn(size, 0);
  const { main, listRows } = await open('sessions?id=s1');
  await expectText(listRows('Cache misses')).toMatch(
    /^#2 \S+( \d+, \S+)? p,free reported no cached tokens .* 3 requests\. 60K unknown$/,
  );
  await expectText(main).toMatch(
    /Cost unknown 4 requests at an unknown price Lost to cache misses unknown .* No cost is known/,
  );
});

test('a fallback names the target that failed or was skipped, and an error gives its cause', async () => {
  const { turn, open } = await sessions({ default: ['p,big', 'p,spare'] });
  await turn(1, 0, { first: [failure(500, 'out of order')] });
  await turn(1, 0);
  await turn(1, 0, { model: 'p,small', first: [failure(402, 'no credit left')] });
  const { page, listRows } = await open('sessions?id=s1');
  await expectText(listRows('Events')).toMatch(
    /^#1 .* p,big .*out of order.* #2 .* To p,spare\. p,big is resting after a failure.* #3 .* error p,small .*no credit left/,
  );
  await page.getByRole('link', { name: '1 error, 2 fallbacks' }).click();
  await expectText(page.locator('tbody')).toMatch(/p,spare p,big skipped .* p,spare p,big failed /);
});

test('estimated token counts are marked, and do not pass for a session without cache misses', async () => {
  const { turn, open } = await sessions();
  await turn(0, 0);
  await turn(0, 0);
  const { page, main } = await open('sessions?id=s1');
  await expectText(main).toMatch(
    /Lost to cache misses – no request could be checked .* no token counts for 2 requests/,
  );
  await page.getByRole('link', { name: '0 errors' }).click();
  await expectText(page.locator('tbody tr').first()).toMatch(/~\d+ ~\d+ .* ~\$0\.0+\d+$/);
  await page.locator('tbody').getByRole('link').first().click();
  await expectText(main).toContain('Cost about $0.0');
});

test('a session that began on an earlier day says that it ended today', async () => {
  const { turn, open } = await sessions();
  vi.setSystemTime(Date.now() - 48 * 60 * MINUTE);
  await turn(1, 0);
  vi.useRealTimers();
  vi.useFakeTimers({ toFake: ['Date'] });
  await turn(1, 0);
  await expectText((await open('sessions?id=s1')).main).toMatch(/from [^,]+, \S+ to today, \d/);
});

test("a session's id stays text, whatever it holds", async () => {
  const session = `a/b?c#d%e<img src=x>${'f'.repeat(100)}`;
  const { turn, open } = await sessions();
  await turn(1, 0, { session });
  const { page, main } = await open('sessions');
  await page.locator('table').getByRole('link').click();
  await expectText(main).toMatch(/<img src=x>f+ .* Cost \$0\.01/);
  expect(await main.locator('img').count()).toBe(0);
});

test('without sessions the list says what to do, and an unknown session is explained', async () => {
  const { page, main } = await (await sessions()).open('sessions');
  await expectText(main).toMatch(/No sessions yet.*ccr code/);
  await page.goto(`${page.url()}?id=nope`);
  await expectText(page.getByRole('alert')).toContain('no finished request of this session');
});
