import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { answer, ask, TOOLS, textOf, user } from '../support/client.js';
import { json, says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';
import { freePort } from '../support/scratch.js';

const BRAVE_KEY = 'brave-secret-key';
const TOOL = { type: 'web_search_20250305', name: 'web_search', max_uses: 8 };
const PAGES = [
  ['https://nodejs.org/api/stream.html', 'Stream', 'Streams can be\n readable.'],
  ['https://blog.example.com/streams', 'A post', 'Back-pressure explained.'],
  ['https://notexample.com/', 'Lookalike', 'Another site.'],
];

const ENGINES = {
  SearXNG: {
    options: (url) => ({ searxng: url }),
    reply: (pages) => json({ results: pages.map(([url, title, content]) => ({ url, title, content })) }),
  },
  Brave: {
    options: (url) => ({ brave: BRAVE_KEY, braveUrl: url }),
    reply: (pages) =>
      json({
        type: 'search',
        web: pages[0] && { results: pages.map(([url, title, description]) => ({ url, title, description })) },
      }),
  },
};

const searchRequest = (query, filters = {}) => ({
  tools: [{ ...TOOL, ...filters }],
  messages: [user(`Perform a web search for the query: ${query}`)],
});
const listUrls = (message) => message.content[1].content.map(({ url }) => url);

async function start(name, { reply = ENGINES[name].reply(PAGES), options = {}, entry = {} } = {}) {
  const [provider, engine] = await Promise.all([startProvider(says('From the model')), startProvider()]);
  const searches = [];
  engine.aside = (res, { url, headers }) => {
    const { pathname, searchParams } = new URL(url, engine.url);
    searches.push({ pathname, headers, parameters: Object.fromEntries(searchParams) });
    return reply(res);
  };
  const plugins = [['web-search', { ...ENGINES[name].options(engine.url), ...options }]];
  return { provider, searches, ...(await serve(simple(provider, entry, { plugins }))) };
}

describe.each(Object.keys(ENGINES))('%s', (name) => {
  test.each([true, false])('answers in place of a model that cannot search (stream: %s)', async (stream) => {
    const { url, provider } = await start(name);
    const message = await answer(url, { ...searchRequest('node streams'), stream });

    const [use, result] = message.content;
    expect(use).toMatchObject({ type: 'server_tool_use', name: 'web_search', input: { query: 'node streams' } });
    expect(result).toMatchObject({ type: 'web_search_tool_result', tool_use_id: use.id });
    expect(listUrls(message)).toEqual(PAGES.map(([page]) => page));
    expect(textOf(message)).toContain('1. Stream\nhttps://nodejs.org/api/stream.html\nStreams can be readable.');
    expect(message.usage).toMatchObject({ input_tokens: 0, output_tokens: 0 });
    expect(provider.requests).toEqual([]);
  });

  test.each([
    [{ allowed_domains: ['example.com'] }, 'streams site:example.com', [1]],
    [{ allowed_domains: ['nodejs.org/api', 'a.test'] }, 'streams site:nodejs.org OR site:a.test', [0]],
    [{ blocked_domains: ['example.com'] }, 'streams', [0, 2]],
  ])('holds to %j, whatever the engine returns', async (filters, query, kept) => {
    const { url, searches } = await start(name);
    const message = await answer(url, searchRequest('streams', filters));
    const expected = kept.map((index) => PAGES[index][0]);
    expect(searches[0].parameters.q).toBe(query);
    expect(listUrls(message)).toEqual(expected);
    expect(textOf(message).match(/https:\S+/g)).toEqual(expected);
  });

  test('lists each web page once, up to maxResults', async () => {
    const reply = ENGINES[name].reply([['magnet:?xt=1', 'File'], [null, 'Answer'], PAGES[0], ...PAGES]);
    const { url } = await start(name, { reply, options: { maxResults: 2 } });
    expect(listUrls(await answer(url, searchRequest('streams')))).toEqual([PAGES[0][0], PAGES[1][0]]);
  });

  test('says so when nothing is found', async () => {
    const { url } = await start(name, { reply: ENGINES[name].reply([]) });
    expect(textOf(await answer(url, searchRequest('streams')))).toBe('The search found nothing.');
  });

  test('keeps the query as text, and out of the trace', async () => {
    const query = 'größe&format=csv #1 100% $& a+b';
    const router = await start(name);
    await answer(router.url, searchRequest(query));
    expect(router.searches[0].parameters.q).toBe(query);
    const [trace] = await router.traces();
    expect(trace.notes).toEqual([`web-search: answered from ${name}, with 3 of its 3 results`]);
    expect(JSON.stringify(trace)).not.toContain('größe');
  });

  test.each([
    ['an HTTP 403', json({ error: `bad ${BRAVE_KEY}` }, 403), 503, /HTTP 403\. (Add json|Check the "brave" key)/],
    ['a rate limit', json({}, 429), 429, /HTTP 429/],
    ['an outage', json({}, 500), 502, /HTTP 500\. Try again/],
    ['a redirect', json({}, 302, { location: '/elsewhere' }), 503, /redirects/],
    ['a web page', (res) => res.end('<html>Sign in</html>'), 503, /did not answer with search results/],
    ['other JSON', json({ ok: true }), 503, /did not answer with search results/],
  ])('reports %s, without the key', async (_, reply, status, cause) => {
    const { url, searches } = await start(name, { reply });
    const failed = await ask(url, searchRequest('streams'));
    expect(failed.status).toBe(status);
    expect(failed.error.message).toMatch(cause);
    expect(failed.error.message).toContain(`${name} at http://127.0.0.1`);
    expect(failed.text).not.toContain(BRAVE_KEY);
    expect(searches).toHaveLength(1);
  });
});

test('Brave gets its key in a header, and its entities are decoded', async () => {
  const reply = ENGINES.Brave.reply([['https://a.test/', 'Q&amp;A', 'It&#x27;s Vec&lt;T&gt; &constructor;']]);
  const { url, searches } = await start('Brave', { reply });
  expect(textOf(await answer(url, searchRequest('vec')))).toBe("1. Q&A\nhttps://a.test/\nIt's Vec<T> &constructor;");
  expect(searches[0]).toMatchObject({ pathname: '/res/v1/web/search', headers: { 'x-subscription-token': BRAVE_KEY } });
});

test('SearXNG is asked for JSON, and words that it would take as commands are quoted', async () => {
  const { url, searches } = await start('SearXNG');
  await answer(url, searchRequest('!!g css :de a!b'));
  expect(searches[0]).toMatchObject({ pathname: '/search', parameters: { q: '"!!g" css ":de" a!b', format: 'json' } });
});

test('SearXNG with failed engines and no results is an error, not an empty search', async () => {
  const { url } = await start('SearXNG', { reply: json({ results: [], unresponsive_engines: [['bing', 'timeout']] }) });
  expect((await ask(url, searchRequest('streams'))).error.message).toMatch(/engines did not answer/);
});

test('a remote engine is reached through the proxy, and a loopback one only if the option names it', async () => {
  const tunnels = [];
  const proxy = http.createServer().on('connect', (request, socket) => {
    tunnels.push(request.url);
    socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    vi.unstubAllEnvs();
    proxy.close();
  });
  for (const name of ['http_proxy', 'https_proxy']) vi.stubEnv(name, `http://127.0.0.1:${proxy.address().port}`);
  vi.stubEnv('no_proxy', '');

  await answer((await start('SearXNG')).url, searchRequest('streams'));
  await ask((await start('SearXNG', { options: { searxng: 'https://search.invalid' } })).url, searchRequest('streams'));
  expect(tunnels).toEqual(['search.invalid:443']);

  vi.unstubAllEnvs();
  const options = { searxng: 'https://127.0.0.1:1', proxy: `http://127.0.0.1:${proxy.address().port}` };
  await ask((await start('SearXNG', { options })).url, searchRequest('streams'));
  expect(tunnels.at(-1)).toBe('127.0.0.1:1');
});

test('a private certificate is refused until ca names its authority', async () => {
  const ca = `${import.meta.dirname}/../fixtures/loopback-tls.txt`;
  const pem = fs.readFileSync(ca);
  const engine = https.createServer({ key: pem, cert: pem }, (_, res) => res.end('{"results":[]}'));
  await once(engine.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => engine.close().closeAllConnections());
  const searxng = `https://127.0.0.1:${engine.address().port}`;
  const search = async (options) => ask((await start('SearXNG', { options })).url, searchRequest('streams'));
  expect((await search({ searxng })).error.message).toContain('SELF_SIGNED');
  expect(textOf((await search({ searxng, ca })).message)).toContain('found nothing');
});

test('a silent engine times out', async () => {
  const { url } = await start('SearXNG', { reply: () => {}, options: { timeoutMs: 50 } });
  expect(await ask(url, searchRequest('streams'))).toMatchObject({
    status: 504,
    text: expect.stringContaining('50 ms'),
  });
});

test('an engine that is not running is named without its password', async () => {
  const origin = `127.0.0.1:${await freePort()}`;
  const { url } = await start('SearXNG', { options: { searxng: `http://me:hunter2@${origin}` } });
  const { error } = await ask(url, searchRequest('streams'));
  expect(error.message).toContain(`SearXNG at http://${origin} could not be read (ECONNREFUSED)`);
});

test.each([
  ['an ordinary request', {}, { tools: TOOLS }, 0],
  ['a search that the model can do', {}, searchRequest('streams'), 0],
  ['a search that the model can do, with always', { always: true }, searchRequest('streams'), 1],
])('%s reaches either the engine or the model', async (_, options, request, searched) => {
  const { url, searches, provider } = await start('SearXNG', { options, entry: { models: { m1: { search: true } } } });
  await answer(url, request);
  expect([searches.length, provider.requests.length]).toEqual([searched, 1 - searched]);
});

test.each([
  [{ searxng: undefined }, /one engine/],
  [{ brave: BRAVE_KEY }, /one engine/],
  [{ searxng: 'localhost:8888' }, /searxng.*must be a URL/],
])('the options %j are refused at load', async (options, message) => {
  await expect(start('SearXNG', { options })).rejects.toThrow(message);
});
