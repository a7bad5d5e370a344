import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { BUILTINS } from '../../src/cli/common/builtins.js';
import { getLaunchContextWindow } from '../../src/cli/launch/notices.js';
import { loadConfig } from '../../src/config/load.js';
import { PRESETS } from '../../src/config/presets/index.js';
import { Engine } from '../../src/engine/engine.js';
import { listCatalogueModels } from '../../src/models/catalogue.js';
import { fetchModelList } from '../../src/models/lists/fetch.js';
import { Models } from '../../src/models/models.js';
import { Transport } from '../../src/transport/http.js';
import { answer, KEY } from '../support/client.js';
import { json, says, startProvider } from '../support/provider.js';
import { serve, simple, UPSTREAM_KEY } from '../support/router.js';
import { scratch } from '../support/scratch.js';

const PATIENT = { timeout: 10_000 };

/** A provider that answers the paths in `pages`, and notes in `asked` what it was asked. */
async function lister(pages) {
  const provider = Object.assign(await startProvider(says('Hi')), { asked: [] });
  provider.aside = (res, request) => {
    provider.asked.push(request);
    const page = pages[request.url];
    if (typeof page === 'function') return page(res);
    return page ? json(page)(res) : res.writeHead(404).end();
  };
  return provider;
}

const load = (entry) => loadConfig({ config: { providers: { p: entry } }, env: { HOME: scratch() } });

async function list(entry) {
  const transport = new Transport();
  onTestFinished(() => transport.close());
  return fetchModelList(load(entry).providers.get('p'), transport, new AbortController().signal);
}

/** A router without a socket, once its lists have come. */
async function launch(config, home = scratch()) {
  const engine = await Engine.start({ config, env: { CCR_HOME: home } }, BUILTINS);
  onTestFinished(() => engine.close());
  await engine.listRefresher.waitForLists(PATIENT.timeout);
  return engine.models;
}

const shown = async (router, id) =>
  (await fetch(`${router.url}/v1/models/${id}`, { headers: { 'x-api-key': KEY } })).json();
const vllmList = (window) => ({ data: [{ id: 'm1', max_model_len: window }] });
const ollamaPages = (trained, parameters = '') => ({
  '/api/tags': { models: [{ name: 'm1:latest' }] },
  '/api/show': {
    parameters,
    capabilities: ['completion', 'tools'],
    model_info: { 'general.architecture': 'x', 'x.context_length': trained },
  },
});
const LLAMACPP = {
  '/v1/models': { data: [{ id: 'file.gguf' }] },
  '/props': { default_generation_settings: { n_ctx: 9000 }, modalities: { vision: true } },
};

describe("a provider's list", () => {
  const ids = { data: [{ id: 'a' }, { no: 'id' }] };

  test.each([
    ['openai-chat', '', '/v1/models', ids, 'authorization'],
    ['openai-chat', '/x/v4/chat/completions', '/x/v4/models', [{ id: 'a' }], 'authorization'],
    ['openai-responses', '/v1/', '/v1/models', ids, 'authorization'],
    ['anthropic', '/anthropic', '/anthropic/v1/models?limit=1000', ids, 'x-api-key'],
    ['gemini', '/v1beta', '/v1beta/models?pageSize=1000', { models: [{ name: 'models/a' }] }, 'x-goog-api-key'],
    ['ollama', '/api/chat', '/api/tags', { models: [{ name: 'a' }] }, 'authorization'],
  ])('is found for %s at "%s"', async (api, base, url, page, header) => {
    const provider = await lister({ [url]: page });
    expect(await list({ api, baseUrl: provider.url + base, apiKey: UPSTREAM_KEY })).toStrictEqual([{ id: 'a' }]);
    expect(provider.asked[0].headers[header]).toContain(UPSTREAM_KEY);
  });

  const priced = {
    id: 'm1',
    context_length: 9000,
    top_provider: { max_completion_tokens: 500 },
    architecture: { input_modalities: ['text', 'image'] },
    supported_parameters: ['tools'],
    pricing: { prompt: '0.0000003', completion: '0.000015', input_cache_read: '0' },
  };
  const vague = { id: 'm1', context_length: null, pricing: { prompt: '-1', completion: '-1' } };
  const loaded = { id: 'm1', type: 'vlm', max_context_length: 99_000, loaded_context_length: 9000 };
  const price = { input: 0.3, output: 15, cacheRead: 0 };

  test.each([
    [
      'openrouter',
      { '/v1/models': { data: [priced] } },
      { contextWindow: 9000, maxOutput: 500, vision: true, tools: true, parameters: ['tools'], price },
    ],
    ['openrouter', { '/v1/models': { data: [vague] } }, {}],
    ['vllm', { '/v1/models': vllmList(9000) }, { contextWindow: 9000 }],
    ['llamacpp', LLAMACPP, { contextWindow: 9000, vision: true }],
    ['lmstudio', { '/api/v0/models': { data: [loaded] } }, { contextWindow: 9000, vision: true }],
    ['ollama', ollamaPages(8192), { contextWindow: 8192, vision: false, tools: true }],
    ['ollama', ollamaPages(262_144), { contextWindow: 65_536, vision: false, tools: true }],
    ['ollama', ollamaPages(262_144, 'top_k 4\nnum_ctx  99000'), { contextWindow: 99_000, vision: false, tools: true }],
  ])('gives the facts that %s states (%#)', async (preset, pages, facts) => {
    const { url } = await lister(pages);
    expect(await list({ preset, baseUrl: url })).toStrictEqual([{ id: expect.any(String), ...facts }]);
  });

  test.each([
    ['a refused key', json({}, 401), 'auth', /^p .*401.*apiKey/],
    ['a redirect', json({}, 302, { location: '/other' }), 'provider', /302.*baseUrl/],
    ['a web page', (res) => res.end('<html>'), 'provider', /other than a list.*baseUrl/],
  ])('fails clearly on %s', async (_, page, kind, message) => {
    const { url } = await lister({ '/v1/models': page });
    await expect(list({ baseUrl: url })).rejects.toMatchObject({ kind, message: expect.stringMatching(message) });
  });
});

describe('facts', () => {
  const factsOf = (entry, model) => new Models(load({ apiKey: 'k', ...entry })).resolve(`p,${model}`);

  test('come from the config, then the list, then the catalogue', async () => {
    const id = 'openai/gpt-4o';
    const listed = { id, context_length: 9000, top_provider: { max_completion_tokens: 500 } };
    const provider = await lister({ '/v1/models': { data: [listed] } });
    const more = { preset: 'openrouter', models: { [id]: { maxOutput: 100 } } };
    const models = await launch(simple(provider, more));
    expect(models.resolve(`p,${id}`)).toMatchObject({
      maxOutput: 100,
      contextWindow: 9000,
      price: { input: 2.5 },
    });
  });

  test.each([
    ['a tiered price is the base one', 'anthropic', 'claude-sonnet-4-5-20250929', { input: 3, output: 15 }],
    ['a price that was cut is the current one', 'openai', 'o3', { input: 2, output: 8 }],
    ['a local model is free', 'vllm', 'gpt-4o', { input: 0, output: 0 }],
  ])('%s', (_, preset, model, price) => {
    expect(factsOf({ preset }, model).price).toMatchObject(price);
  });

  test.each([{ baseUrl: 'https://llm.example' }, { preset: 'deepseek' }])("are never another vendor's: %o", (entry) => {
    const { price, contextWindow } = factsOf(entry, 'gpt-4o');
    expect([price, contextWindow]).toEqual([undefined, undefined]);
  });

  test('exist offline for every preset that names a price list', () => {
    const empty = [...PRESETS].filter(([, preset]) => preset.priceList && listCatalogueModels(preset).length === 0);
    expect(empty).toEqual([]);
  });

  test.each([
    ['ollama', ollamaPages(9000)],
    ['llamacpp', LLAMACPP],
  ])('give the launcher the window of a model that %s lists under another name', async (preset, pages) => {
    const models = await launch(simple(await lister(pages), { preset, api: undefined }));
    expect(getLaunchContextWindow(models)).toEqual({ tokens: 9000 });
  });
});

describe('the saved list', () => {
  test('holds up no request, and applies when it comes', async () => {
    let release;
    const provider = await lister({ '/v1/models': (res) => (release = () => json(vllmList(9000))(res)) });
    const router = await serve(simple(provider, { preset: 'vllm' }));
    await answer(router.url, {});
    expect(await shown(router, 'p,m1')).not.toHaveProperty('max_input_tokens');
    await vi.waitFor(() => release(), PATIENT);
    await vi.waitFor(async () => expect((await shown(router, 'p,m1')).max_input_tokens).toBe(9000), PATIENT);
  });

  test('is fetched for a provider outside the routes only once a request names it', async () => {
    const [routed, other] = [await lister({}), await lister({ '/v1/models': vllmList(9000) })];
    const config = simple(routed);
    config.providers.q = { preset: 'vllm', baseUrl: other.url };
    const router = await serve(config);
    await answer(router.url, {});
    expect([...routed.asked, ...other.asked]).toEqual([]);
    await answer(router.url, { model: 'q,m1' });
    await vi.waitFor(() => expect(other.asked).toHaveLength(1), PATIENT);
  });

  test.each([
    ['used when fresh', (text) => text, 9000],
    ['replaced when stale', (text) => text.replace(/"fetchedAt":\d+/, '"fetchedAt":1'), 7000],
    ['replaced when damaged', (text) => text.slice(0, 30), 7000],
    ['replaced when of another version', (text) => text.replace('"version":1', '"version":2'), 7000],
  ])('is owner-only, and is %s', async (_, edit, tokens) => {
    const pages = { '/v1/models': vllmList(9000) };
    const config = simple(await lister(pages), { preset: 'vllm' });
    const [first, second] = [scratch(), scratch()];
    await launch(config, first);
    const [name] = fs.readdirSync(path.join(first, 'models'));
    const file = path.join(first, 'models', name);
    if (process.platform !== 'win32') expect(fs.statSync(file).mode & 0o777).toBe(0o600);

    fs.mkdirSync(path.join(second, 'models'));
    fs.writeFileSync(path.join(second, 'models', name), edit(fs.readFileSync(file, 'utf8')));
    pages['/v1/models'] = vllmList(7000);
    expect(getLaunchContextWindow(await launch(config, second))).toEqual({ tokens });
  });

  test('fails with one line in the log, however often it is tried', async () => {
    const provider = await lister({});
    const home = scratch();
    const config = simple(provider, { preset: 'vllm' });
    const engine = await Engine.start({ config, env: { CCR_HOME: home } }, BUILTINS);
    await engine.listRefresher.waitForLists(PATIENT.timeout);
    engine.listRefresher.refreshRouted(engine.config);
    await engine.listRefresher.waitForLists(PATIENT.timeout);
    await engine.close();
    expect(provider.asked).toHaveLength(2);
    expect(fs.readFileSync(path.join(home, 'logs/ccr.log'), 'utf8').match(/was not updated/g)).toHaveLength(1);
  });
});
