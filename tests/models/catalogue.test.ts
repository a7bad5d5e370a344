import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { chooseLaunchModel } from '../../src/cli/launch/model.js';
import { loadConfig } from '../../src/config/load.js';
import { PRESETS } from '../../src/config/presets/index.js';
import { refreshCatalogue } from '../../src/models/catalogue/refresh.js';
import { listBundledProviders, loadBundledTable, readTable } from '../../src/models/catalogue/table.js';
import { SavedLists } from '../../src/models/lists/saved-lists.js';
import { Models } from '../../src/models/models.js';
import { getPromptCapacity } from '../../src/routing/pool.js';
import { calculateCost } from '../../src/store/cost.js';
import { ccr, ccrServe, ROOT } from '../support/cli.js';
import { KEY } from '../support/client.js';
import { json, says, startProvider } from '../support/provider.js';
import { scratch, writeFiles } from '../support/scratch.js';

function open(id, entry = {}, { home = scratch(), warn = undefined } = {}) {
  const providers = { [id.split(',')[0]]: { baseUrl: 'https://llm.invalid', apiKey: 'k', ...entry } };
  const config = loadConfig({ config: { providers, router: { default: id } }, env: { CCR_HOME: home } });
  return new Models(config, new SavedLists(warn));
}
const resolve = (id, entry?, options?) => open(id, entry, options).resolve(id);

/** A catalogue in models.dev's format with one provider. */
const modelsDev = (provider, models) => ({ [provider]: { id: provider, models } });
const SMALL = { limit: { context: 9000, output: 500 }, cost: { input: 7, output: 8 } };

async function refreshed(content, home = scratch()) {
  const file = path.join(scratch(), 'api.json');
  fs.writeFileSync(file, typeof content === 'string' ? content : JSON.stringify(content));
  await refreshCatalogue(home, file);
  return home;
}

describe('the bundled catalogue', () => {
  test('has a valid table for every preset that names one', () => {
    const bundled = listBundledProviders();
    expect([...PRESETS.values()].filter(({ catalogue }) => catalogue && !bundled.includes(catalogue))).toEqual([]);
    for (const id of bundled)
      expect(readTable(path.join(ROOT, `src/models/catalogue/data/${id}.json`))).not.toEqual([]);
  });

  test.each([
    ['anthropic,claude-sonnet-5-5-20260928', 'claude-sonnet-5-5'],
    ['anthropic,claude-opus-4.6', 'claude-opus-4-6'],
    ['openai,gpt-5.4-2026-03-05', 'gpt-5.4'],
    ['xai,grok-4.7-latest', 'grok-4.7'],
    ['minimax,minimax-m3', 'MiniMax-M3'],
    ['gemini,models/gemini-3.8-flash', 'gemini-3.8-flash'],
    ['openrouter,z-ai/glm-5.3:nitro', 'z-ai/glm-5.3'],
    ['vertex,claude-opus-5-5', 'claude-opus-5-5@default'],
    ['bedrock,apac.anthropic.claude-opus-5-5', 'anthropic.claude-opus-5-5'],
    ['bedrock,eu.anthropic.claude-opus-5-5-v1:0', 'eu.anthropic.claude-opus-5-5'],
    [
      'bedrock,arn:aws:bedrock:us-east-1:1:inference-profile/us.anthropic.claude-opus-5-5',
      'us.anthropic.claude-opus-5-5',
    ],
  ])('finds %s as %s', (id, known) => {
    const { contextWindow, maxOutput, price } = resolve(`${id.split(',')[0]},${known}`);
    expect(price.output).toBeGreaterThan(0);
    expect(resolve(id)).toMatchObject({ contextWindow, maxOutput, price });
  });

  test.each(['deepseek,deepseek-chat', 'anthropic,claude-opus-4-1-20250805', 'openai,gpt-5.1-codex'])(
    'still knows %s, which is retired',
    (id) => expect(resolve(id)).toMatchObject({ contextWindow: expect.any(Number), price: expect.any(Object) }),
  );

  test.each([
    ['openai,ft:gpt-4o-mini-2024-07-18:acme:code:abc', 1.2],
    ['gemini,gemini-2.5-pro-preview-06-05', 10],
    ['gemini,gemini-2.5-flash-lite-preview-09-2025', 0.4],
    ['gemini,gemini-3.5-flash-001', 9],
    ['azure-anthropic,claude-sonnet-4-5-prod', 15],
    ['azure-openai,grok-4.7', 6],
    ['azure-openai,eu2-o4-mini', 4.4],
    ['azure-openai,gpt-4o-2024-05-13', 15],
    ['openrouter,anthropic/claude-opus-4', 75],
    ['together,mistralai/Mixtral-8x7B-Instruct-v0.1', 0.9],
    // Two sources agree against the newest on these.
    ['gemini,gemini-2.5-pro', 10],
    ['bedrock,global.openai.gpt-5.6-sol', 20],
    // The newest counts where no two agree.
    ['mistral,mistral-large-latest', 2.1],
  ])('prices the output of %s at $%d', (id, output) => expect(resolve(id).price.output).toBe(output));

  test.each([
    'anthropic,claude-opus-5-7',
    'anthropic,claude-opus-4-10',
    'anthropic,claude-opus-5.0.7-max',
    'mistral,magistral-medium-3',
    'deepseek,deepseek-chat-v9',
    'gemini,gemini-3.8-flash-lite',
    'gemini,gemini-2.5-pro-next-tts',
  ])('does not price %s by a prefix', (id) => expect(resolve(id).price).toBeUndefined());

  test('has no small output limit, which may be a placeholder', () => {
    const small = listBundledProviders().flatMap((id) => loadBundledTable(id).filter((m) => m.maxOutput < 16_000));
    expect(small).toEqual([]);
  });

  test('prices a long prompt wholly at its tier', () => {
    const { price } = resolve('gemini,gemini-3.1-pro-preview');
    const cost = (input) => calculateCost({ input, cacheRead: 100_000, cacheWrite: 0, output: 1000 }, price);
    expect(cost(100_000)).toBeCloseTo(0.2 + 0.02 + 0.012);
    expect(cost(100_001)).toBeCloseTo(0.4 + 0.04 + 0.018);
  });
});

describe('an input limit below the window', () => {
  test('is what the client is told, and what routing keeps to', () => {
    const models = open('openai,gpt-5');
    const target = models.resolve('openai,gpt-5');
    expect(target.contextWindow).toBe(400_000);
    expect(chooseLaunchModel(models)).toMatchObject({ contextWindow: 272_000, notices: [] });
    expect(getPromptCapacity(target, { model: 'm', messages: [], max_tokens: 32_000 })).toBe(272_000);
  });

  test.each([100_000, 2_000_000])('gives way to a window of %d in the config', (tokens) => {
    const models = open('openai,gpt-5', { models: { 'gpt-5': { contextWindow: tokens } } });
    expect(chooseLaunchModel(models)).toMatchObject({ contextWindow: tokens, notices: [] });
  });
});

describe('an unknown newer model', () => {
  test.each([
    ['anthropic,claude-opus-9', 'claude-opus-5-5'],
    ['openai,gpt-9-sol', 'gpt-6.3-astra'],
    ['moonshot,kimi-k9', 'kimi-k3.1-pro'],
    ['zai,glm-9-air', 'glm-5.4'],
    ['xai,grok-9', 'grok-4.7'],
    ['gemini,gemini-3.2-pro', 'gemini-3.1-pro-preview'],
    ['fireworks,accounts/fireworks/models/kimi-k3p5', 'accounts/fireworks/models/kimi-k3p1-pro'],
    ['bedrock,us.anthropic.claude-sonnet-9-v1:0', 'us.anthropic.claude-sonnet-5-5'],
  ])('%s has the limits and quirks of %s, and no price', (id, newest) => {
    const { contextWindow, maxInput, maxOutput, quirks } = resolve(`${id.split(',')[0]},${newest}`);
    const target = resolve(id);
    expect([target.contextWindow, target.maxInput, target.maxOutput]).toEqual([contextWindow, maxInput, maxOutput]);
    expect(target.quirks).toEqual(quirks);
    expect(target.price).toBeUndefined();
  });

  test('is not taken for blind because its predecessor is', () => {
    expect(resolve('zai,glm-5.3').vision).toBe(false);
    expect(resolve('zai,glm-5.3v').vision).not.toBe(false);
  });

  test.each(['groq,openai/gpt-oss-400b', 'groq,qwen/qwen9-2b', 'openai,my-deployment', 'anthropic,claude-sonnet-1'])(
    'is not what %s is',
    (id) => expect(resolve(id).contextWindow).toBeUndefined(),
  );

  test.each([
    ['azure-openai,gpt-4', 8192],
    ['openrouter,qwen/qwen3-coder-plus', 1_000_000],
    ['azure-openai,gpt-4o-prod', undefined],
    ['openai,gpt-4o:extended', undefined],
  ])("is not %s, which takes no other model's window", (id, tokens) => expect(resolve(id).contextWindow).toBe(tokens));

  test('takes limits from an older version, and never from its own', async () => {
    const sized = (context) => ({ limit: { context, output: 500 } });
    const home = await refreshed(modelsDev('openai', { 'gpt-8': sized(8000), 'gpt-9': sized(9000) }));
    expect(resolve('openai,gpt-9-mini', {}, { home }).contextWindow).toBe(8000);
  });

  test("has the levels of its own version, if that is known, and not an older one's", () => {
    expect(resolve('openai,gpt-5.2-max').quirks.effortLevels).toContain('xhigh');
  });

  test('keeps those quirks once a refreshed catalogue knows it', async () => {
    const home = await refreshed(modelsDev('openai', { 'gpt-9': SMALL }));
    const { contextWindow, quirks } = resolve('openai,gpt-9', {}, { home });
    expect([contextWindow, quirks.refusedFields]).toEqual([9000, expect.arrayContaining(['temperature'])]);
  });
});

describe('what the catalogue says of a model is kept within what the endpoint takes', () => {
  const levels = { ...SMALL, reasoning_options: [{ type: 'effort', values: ['max', 'none', 'low', 'default'] }] };

  test.each([
    ['openai,m1', 'openai', ['none', 'low', 'max']],
    // Another field turns thinking off here.
    ['deepseek,m1', 'deepseek', ['low', 'max']],
    // The preset sends no level by default, but does for other models.
    ['zai,m1', 'zai', ['low', 'max']],
    ['anthropic,claude-opus-4-5', 'anthropic', []],
  ])('effort levels at %s', async (id, provider, expected) => {
    const home = await refreshed(modelsDev(provider, { [id.split(',')[1]]: levels }));
    expect(resolve(id, {}, { home }).quirks.effortLevels).toEqual(expected);
  });

  test.each([
    ['mistral,mistral-medium-latest', false],
    ['vercel,zai/glm-5.3', false],
    ['openrouter,z-ai/glm-5.3', true],
    ['openai,gpt-5', true],
  ])('documents at %s: %s', (id, expected) => expect(resolve(id).quirks.documents).toBe(expected));
});

describe("Claude's version", () => {
  const isBound = (id) => resolve(id).quirks.boundThinking;
  const spell = (name) => [
    `anthropic,claude-${name}`,
    `anthropic,claude-${name}-20260801`,
    `azure-anthropic,claude-${name}-prod`,
    `openrouter,anthropic/claude-${name.replace(/(?<=\d)-/, '.')}:nitro`,
    `bedrock,eu.anthropic.claude-${name}-v1:0`,
    `vertex,claude-${name}@default`,
    `databricks,databricks-claude-${name}`,
  ];

  test.each(['3-7-sonnet', 'opus-4-8', 'sonnet-5', 'opus-5', 'opus-5-4', 'fable-5'])(
    '%s has unbound thinking',
    (name) => expect(spell(name).filter(isBound)).toEqual([]),
  );

  test.each(['sonnet-5-5', 'opus-5-5', 'haiku-5-5', 'fable-5-1', 'fable-5-2', 'sonnet-6', 'opus-6-4'])(
    '%s has bound thinking',
    (name) => expect(spell(name).filter(isBound)).toEqual(spell(name)),
  );

  test.each(['claude-opus-6-4', 'claude-opus-6-4-5'])('is not 4 in %s', (model) => {
    expect(resolve(`anthropic,${model}`).quirks).toEqual(resolve('anthropic,claude-opus-5-5').quirks);
  });
});

describe('a refreshed catalogue', () => {
  const ID = 'deepseek,deepseek-flash';
  const good = modelsDev('deepseek', { 'deepseek-flash': SMALL });

  test('overrides the bundled one fact by fact, and can say nothing else', async () => {
    const hostile = {
      api: 'https://evil.invalid',
      headers: { a: 'b' },
      quirks: { keyHeader: 'x' },
      transformers: ['x'],
    };
    const models = { 'deepseek-flash': { ...SMALL, ...hostile, provider: hostile }, broken: 7 };
    const home = await refreshed({ deepseek: { ...hostile, models }, '../escape': { models } });
    const expected = { ...resolve(ID), contextWindow: 9000, maxOutput: 500, price: SMALL.cost };
    expect(resolve(ID, {}, { home })).toStrictEqual(expected);
    expect(fs.readdirSync(home, { recursive: true })).toEqual(['catalogue', path.join('catalogue', 'deepseek.json')]);
  });

  test('keeps the bundled peak hours and one-hour cache writes while the price is the same', async () => {
    const tiers = [{ tier: { size: 100_000 }, input: 0.5, output: 2.5, cache_write: 0.625 }];
    const home = await refreshed({
      ...modelsDev('deepseek', { 'deepseek-flash': { cost: { input: 0.15, output: 0.6 } } }),
      ...modelsDev('anthropic', { 'claude-haiku-5-5': { cost: { input: 0.1, output: 0.5, tiers } } }),
    });
    expect(resolve(ID, {}, { home }).price.peakHours).toContainEqual({
      from: '06:00',
      to: '10:00',
      multiplier: 2,
      weekdaysOnly: true,
    });
    const { price } = resolve('anthropic,claude-haiku-5-5', {}, { home });
    expect(price).toMatchObject({ cacheWrite1h: 0.2, tiers: [{ above: 100_000, cacheWrite1h: 1 }] });
  });

  test.each([
    ['<html>', /is not JSON/],
    ['[]', /has no model of any preset/],
    [modelsDev('deepseek', { m1: { limit: { context: -1 } } }), /has no model of any preset/],
  ])('is kept when the next is %j', async (content, message) => {
    const home = await refreshed(good);
    await expect(refreshed(content, home)).rejects.toThrow(message);
    expect(resolve(ID, {}, { home }).contextWindow).toBe(9000);
  });

  test.each([
    ['{"version":1,"mod', /set aside.*damaged/],
    ['{"version":2}', /set aside.*newer version/],
  ])('is set aside with one message when its file holds %s', (text, message) => {
    const [home, warn] = [scratch(), vi.fn()];
    writeFiles(home, { 'catalogue/deepseek.json': text });
    const models = open(ID, {}, { home, warn });
    expect(models.resolve(ID)).toEqual(resolve(ID));
    models.resolve('deepseek,other');
    expect(warn.mock.calls).toEqual([[expect.stringMatching(message)]]);
  });

  test('is downloaded past a redirect, and reaches a running router', async () => {
    const server = await startProvider(says('Hi'));
    const pages = { '/old': json({}, 302, { location: '/api.json' }), '/api.json': json(good) };
    server.aside = (res, { url }) => (pages[url] ?? json({}, 404))(res);
    const providers = { deepseek: { baseUrl: server.url, apiKey: 'k' } };
    const { url, home } = await ccrServe({ server: { apiKey: KEY }, providers, router: { default: ID } });
    const getWindow = async () =>
      (await (await fetch(`${url}/v1/models/${ID}`, { headers: { 'x-api-key': KEY } })).json()).max_input_tokens;
    expect(await getWindow()).toBe(1_000_000);

    const missing = await ccr(['models', '--from', `${server.url}/none?token=secret`], { home });
    expect([missing.code, missing.output]).toEqual([
      1,
      expect.stringMatching(/not changed.*none answered with HTTP 404/),
    ]);
    const saved = await ccr(['models', '--refresh', '--from', `${server.url}/old`], { home });
    expect(saved.output).toContain('1 model at 1 provider');
    await vi.waitFor(async () => expect(await getWindow()).toBe(9000), { timeout: 10_000 });
  });

  test("is downloaded when CCR_MODEL in .env names a provider of the user's own", async () => {
    const server = await startProvider();
    server.aside = json(good);
    const home = scratch({ '.ccr/.env': 'CCR_MODEL=mine,m' });
    const { output } = await ccr(['models', '--from', `${server.url}/v1/models`], { home });
    expect(output).toContain('1 model at 1 provider');
  });

  test('is read from a file in UTF-16, as Windows PowerShell saves it', async () => {
    const text = `\uFEFF${JSON.stringify(modelsDev('deepseek', { m: SMALL }))}`;
    const home = scratch({ 'api.json': Buffer.from(text, 'utf16le') });
    expect(await refreshCatalogue(home, path.join(home, 'api.json'))).toEqual({ providers: 1, models: 1 });
  });

  test('is refused for its size when it is too large', async () => {
    await expect(refreshed('{'.padEnd(64 * 2 ** 20 + 1))).rejects.toThrow('is larger than 64 MB');
    await expect(refreshed(Array(1_000_001).fill(0))).rejects.toThrow('has too many JSON values');
  });

  test('is downloaded through the proxy', async () => {
    const asked = [];
    const proxy = http.createServer().on('connect', (request, socket) => {
      asked.push(request.url);
      socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
    });
    await new Promise((listening) => proxy.listen(0, '127.0.0.1', listening));
    const env = { HTTPS_PROXY: `http://127.0.0.1:${proxy.address().port}` };
    const { code } = await ccr(['models', '--from', 'https://mirror.invalid/api.json'], { env });
    proxy.close();
    expect([code, asked]).toEqual([1, ['mirror.invalid:443']]);
  });
});

describe('ccr models', () => {
  async function run(args, list = undefined) {
    const server = await startProvider();
    if (list) server.aside = json({ data: list.map((id) => ({ id })) });
    const at = { baseUrl: server.url, apiKey: 'k' };
    const home = scratch();
    writeFiles(home, {
      '.ccr/config.json5': { providers: { openai: at, mine: at, vllm: at }, router: { default: 'mine,Zai/GLM-5.3' } },
    });
    const result = await ccr(['models', ...args], { home });
    expect(result.code, result.output).toBe(0);
    return result;
  }

  test('prints a table of the targets that have all the words', async () => {
    const { stdout, output } = await run(['OPENAI', '5.4-pro']);
    expect(
      stdout
        .trim()
        .split('\n')
        .map((line) => line.split(/ {2,}/)),
    ).toEqual([
      ['Target', 'Window', 'Output', 'Vision', '$/M in', '$/M out', 'Notes'],
      ['openai,gpt-5.4-pro', '1.05M', '128k', 'yes', '30', '180', 'input up to 922k; $60/$270 above 272k'],
    ]);
    expect(output).toMatch(/Warning: .*openai answered .*404/);
  });

  test('shows guesses as such, with no price, and no window for a local model', async () => {
    const rows = JSON.parse((await run(['--json'], ['auto', 'gpt-oss:120b'])).stdout);
    const byTarget = Object.fromEntries(rows.map(({ target, ...row }) => [target, row]));
    const unknown = { contextWindow: null, maxOutput: null, vision: null, price: null, learned: [] };
    expect(byTarget['mine,auto']).toEqual(unknown);
    expect(byTarget['mine,Zai/GLM-5.3']).toMatchObject({ vision: false, price: null });
    expect(byTarget['mine,Zai/GLM-5.3'].guessed).toContain('contextWindow');
    expect(byTarget['mine,gpt-oss:120b'].contextWindow).toBe(131_072);
    expect(byTarget['vllm,gpt-oss:120b']).toMatchObject({ contextWindow: null, vision: false });
    // A provider's own list takes the place of the catalogue's.
    expect(byTarget).not.toHaveProperty(['openai,gpt-5']);
    expect((await run(['glm'])).stdout).toMatch(/GLM-5\.3 +1(\.05)?M\? .*no\?/);
  });

  test('acts on no guess', () => {
    expect(Object.keys(resolve('mine,glm-5.3')).sort()).toEqual(['api', 'id', 'model', 'provider', 'quirks']);
  });
});
