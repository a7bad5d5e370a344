import { expect, test } from 'vitest';
import { answer, ask, KEY, send } from '../../support/client.js';
import { failure, says, startProvider } from '../../support/provider.js';
import { entry, pair, serve, simple } from '../../support/router.js';

const scrape = (url, key = KEY) => send(`${url}/metrics`, { method: 'GET', headers: { 'x-api-key': key } });
const lines = async (url) => (await scrape(url)).text.split('\n');

test('only the admin key may scrape', async () => {
  const server = { apiKey: KEY, keys: { dev: { key: 'a-developer-key' } } };
  const { url } = await serve(simple(await startProvider(), {}, { server }));
  const replies = await Promise.all([KEY, 'a-developer-key', 'wrong'].map((key) => scrape(url, key)));
  expect(replies.map(({ status }) => status)).toEqual([200, 403, 401]);
  expect(replies[0].headers['content-type']).toContain('text/plain; version=0.0.4');
});

test('requests from before the first scrape count, and scraping changes nothing', async () => {
  const [down, up] = [await startProvider(failure(500, 'down')), await startProvider(says('ok'))];
  const config = {
    server: { apiKey: KEY },
    providers: { a: entry(down), b: entry(up, { models: { m: { price: { input: 10_000, output: 100_000 } } } }) },
    router: { default: ['a,m', 'b,m'], retries: 0 },
    plugins: ['./mender.mjs'],
  };
  const mender = `export default { name: 'mender', beforeRequest(context) { context.note('mended Read'); } };`;
  const { url } = await serve(config, { files: { 'mender.mjs': mender } });
  await answer(url);
  const first = await lines(url);
  expect(first).toEqual(
    expect.arrayContaining([
      'ccr_requests_total{provider="b",model="m",route="default",status="200"} 1',
      'ccr_tokens_total{provider="b",model="m",kind="input"} 100',
      'ccr_tokens_total{provider="b",model="m",kind="output"} 10',
      'ccr_cost_usd_total{provider="b",model="m"} 2',
      '# TYPE ccr_first_token_seconds histogram',
      'ccr_first_token_seconds_bucket{provider="b",model="m",le="120"} 1',
      'ccr_first_token_seconds_bucket{provider="b",model="m",le="+Inf"} 1',
      'ccr_first_token_seconds_count{provider="b",model="m"} 1',
      'ccr_fallbacks_total{provider="b",model="m"} 1',
      'ccr_repairs_total{transformer="mender"} 1',
      'ccr_target_healthy{provider="a",model="m"} 0',
      'ccr_target_healthy{provider="b",model="m"} 1',
      'ccr_requests_shed_total{reason="concurrency"} 0',
    ]),
  );
  expect(await lines(url)).toEqual(first);
});

test("clients' model names are bounded and escaped, and leave room for the config's", { timeout: 30_000 }, async () => {
  const { url, provider } = await pair(failure(404, 'no such model'));
  await ask(url, { model: 'p,typo' });
  provider.script(says('ok'));
  await answer(url, { model: 'p,a"b\\c' });
  await Promise.all(Array.from({ length: 59 }, (_, i) => answer(url, { model: `p,x${i}` })));
  await answer(url);
  const counts = (await lines(url)).filter((line) => line.startsWith('ccr_requests_total'));
  expect(counts).toHaveLength(53);
  const text = counts.join('\n');
  expect(text).not.toContain('typo');
  expect(text).toContain('model="a\\"b\\\\c"');
  expect(text).toMatch(/model="\(other\)".*status="200"\} 10$/m);
  expect(text).toContain('model="m1"');
});

test('a request that never reached a target has empty labels', async () => {
  const { url } = await pair();
  await ask(url, { messages: 'none' });
  expect(await lines(url)).toContain('ccr_requests_total{provider="",model="",route="",status="400"} 1');
});

test("a plugin's notes are counted under its name, whatever that holds, and the router's own are not", async () => {
  const plugin = `export default { name: 'my: fixer', beforeRequest(ctx) { ctx.note('fixed'); } };`;
  const config = simple(await startProvider(says('ok')), {}, { plugins: ['./fixer.mjs'] });
  const { url } = await serve(config, { files: { 'fixer.mjs': plugin } });
  await answer(url, { novel_field: 1 });
  const counted = (await lines(url)).filter((line) => line.startsWith('ccr_repairs_total'));
  expect(counted).toEqual(['ccr_repairs_total{transformer="my: fixer"} 1']);
});
