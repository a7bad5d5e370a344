// Each preset against a scripted server: its URL keeps the preset's path, on a loopback origin.
import fs from 'node:fs';
import JSON5 from 'json5';
import { describe, expect, test } from 'vitest';
import { loadConfig } from '../../src/config/load.js';
import { PRESETS, RESERVED_NAMES } from '../../src/config/presets/index.js';
import { Models } from '../../src/models/models.js';
import { ccr } from '../support/cli.js';
import {
  answer,
  ask,
  assistant,
  IMAGE,
  KEY,
  PNG,
  TOOLS,
  text,
  tool,
  toolResult,
  toolUse,
  user,
} from '../support/client.js';
import { PROTOCOLS, speaks } from '../support/protocols/index.js';
import { json, startProvider } from '../support/provider.js';
import { serve, simple, UPSTREAM_KEY } from '../support/router.js';
import { scratch } from '../support/scratch.js';

const BEARER = 'authorization';
const CLAUDE = 'claude-sonnet-4-6';
const CHAT = '/chat/completions';
const VERTEX = '/v1/projects/p/locations/global';
const GEMINI = 'gemini-4-argon';
const ALIBABA_CHAT = `/compatible-mode/v1${CHAT}`;
const ALIBABA_MESSAGES = '/apps/anthropic/v1/messages';
const ZEN_KEY = 'OPENCODE_API_KEY';
const GO_KEY = 'OPENCODE_GO_API_KEY';
const KEY_HEADERS = [BEARER, 'x-api-key', 'api-key', 'x-goog-api-key'];

// Preset, model, protocol, path, key header and key variable.
const ENDPOINTS = [
  ['anthropic', CLAUDE, 'anthropic', '/v1/messages', 'x-api-key', 'ANTHROPIC_API_KEY'],
  ['openai', 'gpt-5.2', 'openai-responses', '/v1/responses', BEARER, 'OPENAI_API_KEY'],
  ['gemini', 'g', 'gemini', '/v1beta/models/g:generateContent', 'x-goog-api-key', 'GEMINI_API_KEY'],
  ['openrouter', 'm1', 'openai-chat', `/api/v1${CHAT}`, BEARER, 'OPENROUTER_API_KEY'],
  ['vercel', 'm1', 'openai-chat', `/v1${CHAT}`, BEARER, 'AI_GATEWAY_API_KEY'],
  ['deepseek', 'm1', 'openai-chat', `/v1${CHAT}`, BEARER, 'DEEPSEEK_API_KEY'],
  ['moonshot', 'm1', 'openai-chat', `/v1${CHAT}`, BEARER, 'MOONSHOT_API_KEY'],
  ['zai', 'm1', 'openai-chat', `/api/paas/v4${CHAT}`, BEARER, 'ZAI_API_KEY'],
  ['dashscope', 'm1', 'openai-chat', `/compatible-mode/v1${CHAT}`, BEARER, 'DASHSCOPE_API_KEY'],
  ['minimax', 'm1', 'anthropic', '/anthropic/v1/messages', 'x-api-key', 'MINIMAX_API_KEY'],
  ['xai', 'm1', 'openai-responses', '/v1/responses', BEARER, 'XAI_API_KEY'],
  ['groq', 'm1', 'openai-chat', `/openai/v1${CHAT}`, BEARER, 'GROQ_API_KEY'],
  ['mistral', 'm1', 'openai-chat', `/v1${CHAT}`, BEARER, 'MISTRAL_API_KEY'],
  ['cerebras', 'm1', 'openai-chat', `/v1${CHAT}`, BEARER, 'CEREBRAS_API_KEY'],
  ['together', 'm1', 'openai-chat', `/v1${CHAT}`, BEARER, 'TOGETHER_API_KEY'],
  ['fireworks', 'm1', 'openai-chat', `/inference/v1${CHAT}`, BEARER, 'FIREWORKS_API_KEY'],
  ['openai-compatible', 'm1', 'openai-chat', `/mine${CHAT}`, BEARER, 'OPENAI_API_KEY'],
  ['azure-openai', 'm1', 'openai-responses', '/openai/v1/responses', 'api-key', 'AZURE_OPENAI_API_KEY'],
  ['azure-anthropic', CLAUDE, 'anthropic', '/anthropic/v1/messages', 'x-api-key', 'ANTHROPIC_FOUNDRY_API_KEY'],
  ['databricks', CLAUDE, 'anthropic', '/serving-endpoints/anthropic/v1/messages', BEARER, 'DATABRICKS_TOKEN'],
  ['bedrock', CLAUDE, 'anthropic', `/model/${CLAUDE}/invoke`, BEARER, 'AWS_BEARER_TOKEN_BEDROCK'],
  ['vertex', 'g', 'gemini', `${VERTEX}/publishers/google/models/g:generateContent`, 'x-goog-api-key'],
  ['vertex', CLAUDE, 'anthropic', `${VERTEX}/publishers/anthropic/models/${CLAUDE}:rawPredict`, BEARER],
  ['ollama', 'm1', 'ollama', '/api/chat'],
  ['llamacpp', 'm1', 'openai-chat', `/v1${CHAT}`],
  ['lmstudio', 'm1', 'openai-chat', `/v1${CHAT}`],
  ['vllm', 'm1', 'openai-chat', `/v1${CHAT}`],
  ['nvidia', 'm1', 'openai-chat', `/v1${CHAT}`, BEARER, 'NVIDIA_API_KEY'],
  ['huggingface', 'm1', 'openai-chat', `/v1${CHAT}`, BEARER, 'HF_TOKEN'],
  ['siliconflow', 'm1', 'openai-chat', `/v1${CHAT}`, BEARER, 'SILICONFLOW_API_KEY'],
  ['novita', 'm1', 'openai-chat', `/openai/v1${CHAT}`, BEARER, 'NOVITA_API_KEY'],
  ['modelscope', 'm1', 'openai-chat', `/v1${CHAT}`, BEARER, 'MODELSCOPE_API_KEY'],
  ['xiaomi', 'm1', 'openai-chat', `/v1${CHAT}`, BEARER, 'XIAOMI_API_KEY'],
  ['volcengine', 'm1', 'openai-chat', `/api/v3${CHAT}`, BEARER, 'ARK_API_KEY'],
  ['opencode', 'kimi-k3', 'openai-chat', `/inference/openai/v1${CHAT}`, BEARER, ZEN_KEY],
  ['opencode', 'qwen3.8-max', 'openai-chat', `/inference/openai/v1${CHAT}`, BEARER, ZEN_KEY],
  ['opencode', 'gpt-6-sol', 'openai-responses', '/inference/openai/v1/responses', BEARER, ZEN_KEY],
  ['opencode', CLAUDE, 'anthropic', '/inference/anthropic/v1/messages', 'x-api-key', ZEN_KEY],
  [
    'opencode',
    GEMINI,
    'gemini',
    `/inference/google/v1beta/models/${GEMINI}:generateContent`,
    'x-goog-api-key',
    ZEN_KEY,
  ],
  ['opencode-go', 'glm-5.3', 'openai-chat', `/inference/go/openai/v1${CHAT}`, BEARER, GO_KEY],
  ['opencode-go', 'grok-4.7', 'openai-responses', '/inference/go/openai/v1/responses', BEARER, GO_KEY],
  ['opencode-go', 'qwen3.8-max', 'anthropic', '/inference/go/anthropic/v1/messages', 'x-api-key', GO_KEY],
  ['zai-coding-plan', 'm1', 'openai-chat', `/api/coding/paas/v4${CHAT}`, BEARER, 'ZAI_CODING_API_KEY'],
  ['kimi-coding-plan', 'k3', 'anthropic', '/coding/v1/messages', 'x-api-key', 'KIMI_API_KEY'],
  ['alibaba-coding-plan', 'm1', 'anthropic', ALIBABA_MESSAGES, 'x-api-key', 'BAILIAN_CODING_PLAN_API_KEY'],
  ['alibaba-token-plan', 'm1', 'openai-chat', ALIBABA_CHAT, BEARER, 'BAILIAN_TOKEN_PLAN_API_KEY'],
  ['xiaomi-token-plan-sgp', 'm1', 'openai-chat', `/v1${CHAT}`, BEARER, 'XIAOMI_TOKEN_PLAN_SGP_API_KEY'],
  ['xiaomi-token-plan-ams', 'm1', 'openai-chat', `/v1${CHAT}`, BEARER, 'XIAOMI_TOKEN_PLAN_AMS_API_KEY'],
  ['volcengine-coding-plan', 'm1', 'openai-chat', `/api/coding/v3${CHAT}`, BEARER, 'ARK_CODING_PLAN_API_KEY'],
  ['moonshot-cn', 'm1', 'openai-chat', `/v1${CHAT}`, BEARER, 'MOONSHOT_CN_API_KEY'],
  ['zai-cn', 'm1', 'openai-chat', `/api/paas/v4${CHAT}`, BEARER, 'ZAI_CN_API_KEY'],
  ['dashscope-cn', 'm1', 'openai-chat', ALIBABA_CHAT, BEARER, 'DASHSCOPE_CN_API_KEY'],
  ['minimax-cn', 'm1', 'anthropic', '/anthropic/v1/messages', 'x-api-key', 'MINIMAX_CN_API_KEY'],
  ['siliconflow-cn', 'm1', 'openai-chat', `/v1${CHAT}`, BEARER, 'SILICONFLOW_CN_API_KEY'],
  ['zai-coding-plan-cn', 'm1', 'openai-chat', `/api/coding/paas/v4${CHAT}`, BEARER, 'ZAI_CODING_CN_API_KEY'],
  ['kimi-coding-plan-cn', 'k3', 'anthropic', '/coding/v1/messages', 'x-api-key', 'KIMI_CN_API_KEY'],
  ['alibaba-coding-plan-cn', 'm1', 'anthropic', ALIBABA_MESSAGES, 'x-api-key', 'BAILIAN_CODING_PLAN_CN_API_KEY'],
  ['alibaba-token-plan-cn', 'm1', 'openai-chat', ALIBABA_CHAT, BEARER, 'BAILIAN_TOKEN_PLAN_CN_API_KEY'],
  ['xiaomi-token-plan-cn', 'm1', 'openai-chat', `/v1${CHAT}`, BEARER, 'XIAOMI_TOKEN_PLAN_CN_API_KEY'],
].map(([preset, model, api, path, header, variable]) => ({ preset, model, api, path, header, variable }));

function getPresetPath(preset) {
  const { baseUrl } = PRESETS.get(preset);
  const template = typeof baseUrl === 'function' ? baseUrl({}) : baseUrl;
  return new URL(template.replace('${OPENAI_BASE_URL}', 'http://host/mine').replace(/\$\{\w+\}/g, 'p')).pathname;
}

async function start({ preset, api, header, variable }, model, { reply, ...more } = {}) {
  const provider = await startProvider(reply ?? speaks(PROTOCOLS[api], { text: 'Hi' }));
  // A cloud preset always has a key here, so that no library looks for this machine's credentials.
  const apiKey = header && !variable ? UPSTREAM_KEY : undefined;
  const config = {
    server: { apiKey: KEY },
    providers: { [preset]: { preset, baseUrl: provider.url + getPresetPath(preset), apiKey, ...more } },
    router: { default: `${preset},${model}`, retries: 0 },
  };
  return { provider, ...(await serve(config, { env: variable ? { [variable]: UPSTREAM_KEY } : {} })) };
}

function answerWhole({ api }) {
  return { reply: (res) => res.end(JSON.stringify(PROTOCOLS[api].whole({ text: 'Hi' }))), stream: false };
}

function startTarget(target) {
  const [name, model] = target.split(',');
  const rows = ENDPOINTS.filter(({ preset }) => preset === name);
  const row = rows.find((known) => known.model === model) ?? rows[0];
  // Bedrock's request and stream differ from the protocol's, which the scripted server would refuse.
  return start(row, model, name === 'bedrock' ? answerWhole(row) : {});
}

async function getSentBody(target, fields) {
  const { url, provider } = await startTarget(target);
  await answer(url, fields, { headers: { 'x-claude-code-session-id': 'a-session' } });
  return provider.last.body;
}

test('every preset has a row', () => {
  expect(new Set(ENDPOINTS.map(({ preset }) => preset))).toEqual(new Set(PRESETS.keys()));
});

test('every preset is in the docs, with its key variable', () => {
  const page = fs.readFileSync(new URL('../../docs/providers.md', import.meta.url), 'utf8');
  const rows = page.split('\n').flatMap((line) => (line.startsWith('|') ? [line.split('|')] : []));
  for (const [name, { keyVariable }] of PRESETS) {
    const [, , variable] = rows.find(([, preset]) => preset.includes(`\`${name}\``)) ?? [];
    expect([name, variable?.trim()]).toEqual([name, keyVariable ? `\`${keyVariable}\`` : '']);
  }
});

test('a key variable belongs to one preset, so that a key is never tried at another region or plan', () => {
  const variables = [...PRESETS.values()].flatMap(({ keyVariable, keyOptional }) =>
    keyOptional ? [] : (keyVariable ?? []),
  );
  expect(variables).toEqual([...new Set(variables)]);
});

describe("a provider of the user's own that has a preset's name", () => {
  const names = [...PRESETS.keys()].filter((name) => !RESERVED_NAMES.includes(name));
  const env = Object.fromEntries(names.map((name) => [PRESETS.get(name).keyVariable, UPSTREAM_KEY]));
  const own = (url) => ({
    server: { apiKey: KEY },
    providers: Object.fromEntries(names.map((name) => [name, { baseUrl: url }])),
    router: { default: 'nvidia,m1' },
  });
  const claudeCodeRouter = (url) => ({
    APIKEY: KEY,
    Providers: names.map((name) => ({ name, api_base_url: `${url}/v1${CHAT}`, api_key: '', models: [CLAUDE] })),
    Router: { default: `nvidia,${CLAUDE}` },
  });

  test.each([
    ['.ccr/config.json5', own],
    ['.claude-code-router/config.json', claudeCodeRouter],
  ])("in %s keeps its protocol, and gets none of the preset's key, headers or quirks", async (file, configure) => {
    const provider = await startProvider(speaks(PROTOCOLS['openai-chat'], { text: 'Hi' }));
    const home = scratch({ [file]: configure(provider.url) });
    const { url } = await serve(undefined, { home, env });
    const fields = { thinking: { type: 'adaptive' }, output_config: { effort: 'high' } };
    for (const name of names) await answer(url, { ...fields, model: `${name},${CLAUDE}` });

    const [first, ...others] = provider.requests.map(({ url, headers, body }) => ({ url, headers, body }));
    expect(first).toMatchObject({ url: `/v1${CHAT}`, body: { reasoning_effort: 'high' } });
    expect(JSON.stringify(first)).not.toContain(UPSTREAM_KEY);
    expect(others).toEqual(names.slice(1).map(() => first));
  });

  test('may be an agent, which has no address', () => {
    const config = { providers: { opencode: { api: 'claude-agent-sdk' } } };
    const { providers } = loadConfig({ config, env: { ...env, CCR_HOME: scratch() } });
    expect(providers.get('opencode')).toMatchObject({ baseUrl: '', keys: [], preset: undefined });
  });

  test('is no concern without a baseUrl, where the name is enough', () => {
    const { providers } = loadConfig({ config: { providers: { nvidia: {} } }, env: { ...env, CCR_HOME: scratch() } });
    expect(providers.get('nvidia')).toMatchObject({ baseUrl: PRESETS.get('nvidia').baseUrl, keys: [UPSTREAM_KEY] });
  });
});

test('ccr init tries a key only at its own preset, and the entry that it writes keeps that preset', async () => {
  const asked = { zai: [], 'zai-cn': [], 'zai-coding-plan': [] };
  const urls = {};
  for (const name of Object.keys(asked)) {
    const server = await startProvider();
    server.aside = (res, { headers }) => {
      asked[name].push(headers.authorization);
      json({ data: [{ id: 'glm-5.3' }] })(res);
    };
    urls[name] = server.url;
  }
  const home = scratch();
  const CCR_PROBE = Object.entries(urls)
    .map((entry) => entry.join('='))
    .join();
  await ccr(['init', '--yes'], { home, env: { ZAI_CODING_API_KEY: UPSTREAM_KEY, CCR_PROBE } });

  expect(asked).toEqual({ zai: [], 'zai-cn': [], 'zai-coding-plan': [`Bearer ${UPSTREAM_KEY}`] });
  expect(JSON5.parse(fs.readFileSync(`${home}/.ccr/config.json5`, 'utf8')).providers).toEqual({
    'zai-coding-plan': { preset: 'zai-coding-plan', baseUrl: urls['zai-coding-plan'], apiKey: '${ZAI_CODING_API_KEY}' },
  });
});

describe('OpenCode', () => {
  const rows = ENDPOINTS.filter(({ preset }) => preset === 'opencode');
  const inSession = (id) => ({ headers: { 'x-claude-code-session-id': id } });

  test.each(rows)('$model is told the session, but not its real id', async (row) => {
    const { url, provider } = await start(row, row.model);
    for (const id of ['one', 'one', 'two']) await answer(url, {}, inSession(id));
    const [first, again, other] = provider.requests.map(({ headers }) => headers['x-opencode-session']);
    expect(first).toMatch(/^[\da-f]{32}$/);
    expect([again === first, other === first]).toEqual([true, false]);
  });

  test('a client without a session gets one for each conversation', async () => {
    const { url, provider } = await start(rows[0], rows[0].model);
    const opening = user([{ ...text('One'), cache_control: { type: 'ephemeral' } }]);
    for (const messages of [[opening], [user('One'), assistant('Hi'), user('More')], [user('Two')]])
      await answer(url, { messages });
    const [first, again, other] = provider.requests.map(({ headers }) => headers['x-opencode-session']);
    expect([again === first, other === first]).toEqual([true, false]);
  });

  test.each([
    ['/zen/v1', '/zen/v1/messages'],
    ['/inference/openai/v1/', '/inference/anthropic/v1/messages'],
  ])('with the baseUrl %s and api "anthropic", a new model is called at %s', async (base, path) => {
    const provider = await startProvider(speaks(PROTOCOLS.anthropic, { text: 'Hi' }));
    const { url } = await serve(
      simple(provider, { preset: 'opencode', api: 'anthropic', baseUrl: provider.url + base }),
    );
    await answer(url);
    expect(provider.last.url).toBe(path);
  });

  test('a session header with a name that no header can have is refused at load', () => {
    const config = { providers: { p: { baseUrl: 'http://127.0.0.1:1', quirks: { sessionHeader: 'x session' } } } };
    expect(() => loadConfig({ config, env: { CCR_HOME: scratch() } })).toThrow(/sessionHeader.*name of a header/);
  });
});

test.each(ENDPOINTS)('$preset is called at $path, with its key in its own header alone', async (row) => {
  const { url, provider } = await start(row, row.model, answerWhole(row));
  expect((await answer(url)).content).toEqual([text('Hi')]);

  const { url: called, headers } = provider.last;
  const expected = row.header ? [[row.header, row.header === BEARER ? `Bearer ${UPSTREAM_KEY}` : UPSTREAM_KEY]] : [];
  expect(called.split('?')[0]).toBe(row.path);
  expect(Object.entries(headers).filter(([name]) => KEY_HEADERS.includes(name))).toEqual(expected);
});

describe('limits', () => {
  const thinks = (effort) => ({ thinking: { type: 'adaptive' }, output_config: { effort }, max_tokens: 32_000 });
  const forced = { tools: TOOLS, tool_choice: { type: 'tool', name: 'Status' } };
  const schema = { type: 'object', properties: { headline: { type: 'string' } }, additionalProperties: false };
  const formatted = { output_config: { format: { type: 'json_schema', schema } } };
  const huge = { max_tokens: 200_000 };
  const afterCall = {
    tools: TOOLS,
    messages: [
      user('Go'),
      assistant([toolUse('toolu_01LongerThanNine', 'Status', {})]),
      user([toolResult('toolu_01LongerThanNine', 'ok'), text('Go on')]),
    ],
  };
  const nineCharacters = expect.stringMatching(/^[a-z\d]{9}$/i);

  test.each(
    [
      ['anthropic,claude-haiku-4-5', thinks('high'), 'thinking.budget_tokens', expect.any(Number)],
      ['anthropic,claude-sonnet-4-6', thinks('max'), 'output_config.effort', 'max'],
      ['openai,gpt-5.1', thinks('max'), 'reasoning.effort', 'high'],
      ['openai,gpt-4o', huge, 'max_output_tokens', 16_384],
      ['gemini,gemini-3-pro-preview', huge, 'generationConfig.maxOutputTokens', 65_536],
      [
        'gemini,gemini-2.5-flash',
        { thinking: { type: 'disabled' } },
        'generationConfig.thinkingConfig.thinkingBudget',
        0,
      ],
      ['openrouter,m1', thinks('xhigh'), 'reasoning.effort', 'xhigh'],
      ['vercel,m1', thinks('max'), 'reasoning.effort', 'high'],
      ['deepseek,m1', { ...thinks('high'), ...forced }, 'thinking.type', 'disabled'],
      ['deepseek,m1', { ...thinks('high'), ...afterCall }, 'messages.1.reasoning_content', ''],
      ['moonshot,kimi-k2.6', { ...thinks('high'), ...afterCall }, 'messages.1.reasoning_content', ' '],
      ['moonshot,kimi-k2.6', forced, 'tools.length', 1],
      ['zai,glm-4.5', huge, 'max_tokens', 98_304],
      ['zai,glm-5', thinks('high'), 'thinking', { type: 'enabled', clear_thinking: false }],
      ['dashscope,qwen-max', huge, 'max_tokens', 8192],
      ['dashscope,qwen3-max', thinks('high'), 'enable_thinking', true],
      ['minimax,MiniMax-M2.5', huge, 'max_tokens', 131_072],
      ['groq,openai/gpt-oss-120b', huge, 'max_tokens', 65_536],
      ['mistral,devstral-latest', afterCall, 'messages.2.tool_call_id', nineCharacters],
      ['mistral,devstral-latest', afterCall, 'messages.3.role', 'assistant'],
      ['mistral,codestral-latest', thinks('high'), 'max_tokens', 32_000],
      ['mistral,mistral-large-4', { thinking: { type: 'disabled' } }, 'reasoning_effort', 'none'],
      ['azure-openai,gpt-6-astra', { thinking: { type: 'disabled' } }, 'reasoning.effort', 'low'],
      ['cerebras,m1', huge, 'max_tokens', 40_960],
      ['llamacpp,m1', { thinking: { type: 'disabled' } }, 'chat_template_kwargs.enable_thinking', false],
      ['lmstudio,m1', forced, 'tool_choice', 'required'],
      ['vllm,mistralai/Devstral-Small', afterCall, 'messages.2.tool_call_id', nineCharacters],
      ['ollama,gpt-oss:20b', thinks('max'), 'think', 'high'],
      ['gemini,gemini-4-argon', thinks('medium'), 'generationConfig.thinkingConfig.thinkingLevel', 'MEDIUM'],
      ['gemini,gemini-3-pro-preview', thinks('medium'), 'generationConfig.thinkingConfig.thinkingLevel', 'HIGH'],
      ['minimax,MiniMax-M4', thinks('xhigh'), 'output_config.effort', 'xhigh'],
      ['kimi-coding-plan,k3', thinks('medium'), 'output_config.effort', 'high'],
      ['alibaba-coding-plan,qwen3.7-plus', thinks('high'), 'thinking', { type: 'enabled', budget_tokens: 16_384 }],
      ['alibaba-coding-plan,qwen3.7-plus', { ...thinks('high'), ...forced }, 'thinking.type', 'disabled'],
      ['xiaomi,mimo-v2.6-pro', { ...thinks('high'), ...afterCall }, 'messages.1.reasoning_content', ''],
      ['novita,mistralai/mistral-nemo', afterCall, 'messages.2.tool_call_id', nineCharacters],
      ['lmstudio,devstral-small-2', afterCall, 'messages.3.role', 'assistant'],
      ['bedrock,us.anthropic.claude-opus-4-8', formatted, 'system.0.text', expect.stringContaining('headline')],
      ['bedrock,us.anthropic.claude-opus-5-5', formatted, 'output_config.format.type', 'json_schema'],
    ].map(([target, fields, path, value]) => ({ target, fields, path, value })),
  )('$target is sent a fitting $path', async ({ target, fields, path, value }) => {
    expect(await getSentBody(target, fields)).toHaveProperty(path, value);
  });

  test.each([
    ['openai,gpt-5', 'temperature', { temperature: 0.5 }],
    ['moonshot,kimi-k2.6', 'temperature', { temperature: 0.5 }],
    ['mistral,devstral-latest', 'stream_options', {}],
    ['groq,llama-3.3-70b-versatile', 'reasoning_effort', thinks('high')],
    ['xai,grok-4', 'reasoning.effort', thinks('high')],
    ['xai,grok-4.20-reasoning', 'reasoning.effort', thinks('high')],
    ['moonshot,kimi-k3', 'thinking', thinks('high')],
    ['alibaba-token-plan,glm-5.3', 'enable_thinking', { thinking: { type: 'disabled' } }],
    ['moonshot,kimi-k2.6', 'reasoning_effort', thinks('high')],
    ['zai,glm-4.7', 'reasoning_effort', thinks('high')],
    ['dashscope,qwen3.7-max', 'reasoning_effort', thinks('high')],
    ['mistral,mistral-large-2512', 'reasoning_effort', thinks('high')],
    ['minimax,MiniMax-M3', 'output_config', thinks('high')],
    ['anthropic,claude-opus-5-5', 'thinking', { thinking: { type: 'disabled' } }],
    ['bedrock,us.anthropic.claude-fable-5-1', 'output_config.format', formatted],
  ])('%s is not sent %s', async (target, path, fields) => {
    expect(await getSentBody(target, fields)).not.toHaveProperty(path);
  });

  // The ids with a 9 are made up. They stand for models that are newer than every source of facts.
  test.each([
    ['openai,gpt-6.1-sol', 'xhigh', 'xhigh'],
    ['openai,gpt-5.6-sol', 'max', 'max'],
    ['openai,gpt-5.5', 'max', 'xhigh'],
    ['openai,gpt-9', 'max', 'max'],
    ['xai,grok-4.7', 'low', 'low'],
    ['xai,grok-9', 'xhigh', 'xhigh'],
    ['zai,glm-5.3', 'low', 'low'],
    ['zai,glm-5.2', 'low', 'high'],
    ['zai-coding-plan-cn,glm-9', 'low', 'low'],
    ['moonshot,kimi-k3', 'high', 'high'],
    ['moonshot,k3.1-pro', 'max', 'max'],
    ['moonshot-cn,kimi-k9', 'low', 'low'],
    ['dashscope,qwen3.8-max', 'high', 'xhigh'],
    ['alibaba-token-plan,qwen9-max', 'low', 'low'],
    ['mistral,mistral-medium-latest', 'high', 'high'],
    ['mistral,mistral-large-latest', 'high', 'high'],
    ['mistral,mistral-medium-9', 'medium', 'high'],
    ['groq,qwen/qwen3.8-27b', 'high', 'high'],
    ['cerebras,qwen-3.8-27b', 'low', 'low'],
    ['vllm,Qwen/Qwen3.8-27B', 'high', 'xhigh'],
    ['openai-compatible,qwen3.8-27b', 'high', 'xhigh'],
  ])('%s, asked for the effort %s, gets %s', async (target, asked, sent) => {
    const body = await getSentBody(target, thinks(asked));
    expect(body.reasoning_effort ?? body.reasoning?.effort).toBe(sent);
  });

  test.each([
    ['claude-opus-5-5', 'auto'],
    ['claude-sonnet-5-5', 'auto'],
    ['claude-fable-5-1', 'auto'],
    ['claude-opus-9', 'auto'],
    ['claude-haiku-5-5', 'tool'],
    ['claude-fable-5', 'tool'],
    ['claude-opus-5', 'tool'],
    ['claude-sonnet-5@default', 'tool'],
    ['claude-opus-4-5-20251101', 'tool'],
    ['claude-3-5-sonnet-20241022', 'tool'],
  ])('a forced tool reaches %s as the choice %s', async (model, type) => {
    expect(await getSentBody(`anthropic,${model}`, forced)).toHaveProperty('tool_choice.type', type);
  });

  test.each(['mistral', 'xai', 'fireworks', 'moonshot', 'cerebras'])('%s gets a cache key', async (preset) => {
    expect(await getSentBody(`${preset},m1`, {})).toHaveProperty('prompt_cache_key', expect.any(String));
  });

  test.each(['deepseek,deepseek-flash', 'zai,glm-5.3-flash', 'zai,glm-4.6v', 'zai,glm-5v-turbo', 'zai,glm-9'])(
    '%s is shown an image',
    async (target) => {
      expect(JSON.stringify(await getSentBody(target, { messages: [user([text('Look'), IMAGE])] }))).toContain(PNG);
    },
  );

  test.each(['openai,gpt-5.2', 'azure-openai,gpt-5.2', 'groq,m1'])('%s takes at most 128 tools', async (target) => {
    const { url, provider } = await startTarget(target);
    const { status, error } = await ask(url, { tools: Array.from({ length: 129 }, (_, i) => tool(`t${i}`, {})) });
    expect([status, provider.requests]).toEqual([400, []]);
    expect(error.message).toContain('128');
  });

  const pdf = { type: 'document', source: { type: 'base64', media_type: 'application/pdf', data: PNG } };
  test.each([
    ['deepseek,deepseek-v4-pro', 'an image', IMAGE],
    ['zai,glm-5.3', 'an image', IMAGE],
    ['zai-coding-plan,glm-5-turbo', 'an image', IMAGE],
    ['dashscope,qwen3.7-max', 'an image', IMAGE],
    ['groq,openai/gpt-oss-120b', 'an image', IMAGE],
    ['minimax,MiniMax-M2.5', 'an image', IMAGE],
    ['together,m1', 'a PDF', pdf],
    ['fireworks,m1', 'a PDF', pdf],
  ])('%s is not sent %s', async (target, _, block) => {
    expect(JSON.stringify(await getSentBody(target, { messages: [user([text('Look'), block])] }))).not.toContain(PNG);
  });
});

test.each([
  [{ api: 'anthropic' }, 'kimi-for-coding', false],
  [{ api: 'anthropic' }, CLAUDE, true],
  [{ preset: 'azure-anthropic' }, 'my-deployment', true],
])('at %j, %s gets tool references and web search: %s', (settings, model, expected) => {
  const providers = { p: { baseUrl: 'http://127.0.0.1:1', apiKey: UPSTREAM_KEY, ...settings } };
  const { search = false, quirks } = new Models(
    loadConfig({ config: { providers }, env: { CCR_HOME: scratch() } }),
  ).resolve(`p,${model}`);
  expect([search, quirks.toolReferences, quirks.anthropicExtras]).toEqual([expected, expected, true]);
});
