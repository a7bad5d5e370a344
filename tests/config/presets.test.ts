// Each preset against a scripted server: its URL keeps the preset's path, on a loopback origin.
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { PRESETS } from '../../src/config/presets/index.js';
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
import { startProvider } from '../support/provider.js';
import { serve, UPSTREAM_KEY } from '../support/router.js';

const BEARER = 'authorization';
const CLAUDE = 'claude-sonnet-4-6';
const CHAT = '/chat/completions';
const VERTEX = '/v1/projects/p/locations/global';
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
    providers: { [preset]: { baseUrl: provider.url + getPresetPath(preset), apiKey, ...more } },
    router: { default: `${preset},${model}`, retries: 0 },
  };
  return { provider, ...(await serve(config, { env: variable ? { [variable]: UPSTREAM_KEY } : {} })) };
}

function startTarget(target) {
  const [name, model] = target.split(',');
  return start(
    ENDPOINTS.find(({ preset }) => preset === name),
    model,
  );
}

async function getSentBody(target, fields) {
  const { url, provider } = await startTarget(target);
  await answer(url, fields);
  return provider.last.body;
}

test('every preset has a row', () => {
  expect(new Set(ENDPOINTS.map(({ preset }) => preset))).toEqual(new Set(PRESETS.keys()));
});

test('every preset is in the docs, with its key variable and a config', () => {
  const page = fs.readFileSync(new URL('../../docs/providers.md', import.meta.url), 'utf8');
  for (const [name, { keyVariable }] of PRESETS) {
    expect(page).toContain(`| [\`${name}\`](#${name}) |${keyVariable ? ` \`${keyVariable}\`` : ''} |`);
    expect(page).toContain(`### ${name}\n`);
  }
});

test.each(ENDPOINTS)('$preset is called at $path, with its key in its own header alone', async (row) => {
  const reply = (res) => res.end(JSON.stringify(PROTOCOLS[row.api].whole({ text: 'Hi' })));
  const { url, provider } = await start(row, row.model, { reply, stream: false });
  expect((await answer(url)).content).toEqual([text('Hi')]);

  const { url: called, headers } = provider.last;
  const expected = row.header ? [[row.header, row.header === BEARER ? `Bearer ${UPSTREAM_KEY}` : UPSTREAM_KEY]] : [];
  expect(called.split('?')[0]).toBe(row.path);
  expect(Object.entries(headers).filter(([name]) => KEY_HEADERS.includes(name))).toEqual(expected);
});

describe('limits', () => {
  const thinks = (effort) => ({ thinking: { type: 'adaptive' }, output_config: { effort }, max_tokens: 32_000 });
  const forced = { tools: TOOLS, tool_choice: { type: 'tool', name: 'Status' } };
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
      ['minimax,MiniMax-M2.5', huge, 'max_tokens', 128_000],
      ['groq,openai/gpt-oss-120b', huge, 'max_tokens', 65_536],
      ['mistral,devstral-latest', afterCall, 'messages.2.tool_call_id', nineCharacters],
      ['mistral,devstral-latest', afterCall, 'messages.3.role', 'assistant'],
      ['cerebras,m1', huge, 'max_tokens', 40_960],
      ['llamacpp,m1', { thinking: { type: 'disabled' } }, 'chat_template_kwargs.enable_thinking', false],
      ['lmstudio,m1', forced, 'tool_choice', 'required'],
      ['vllm,mistralai/Devstral-Small', afterCall, 'messages.2.tool_call_id', nineCharacters],
      ['ollama,gpt-oss:20b', thinks('max'), 'think', 'high'],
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
  ])('%s is not sent %s', async (target, path, fields) => {
    expect(await getSentBody(target, fields)).not.toHaveProperty(path);
  });

  test.each(['openai,gpt-5.2', 'azure-openai,gpt-5.2', 'groq,m1'])('%s takes at most 128 tools', async (target) => {
    const { url, provider } = await startTarget(target);
    const { status, error } = await ask(url, { tools: Array.from({ length: 129 }, (_, i) => tool(`t${i}`, {})) });
    expect([status, provider.requests]).toEqual([400, []]);
    expect(error.message).toContain('128');
  });

  const pdf = { type: 'document', source: { type: 'base64', media_type: 'application/pdf', data: PNG } };
  test.each([
    ['deepseek,m1', 'an image', IMAGE],
    ['minimax,MiniMax-M2.5', 'an image', IMAGE],
    ['together,m1', 'a PDF', pdf],
    ['fireworks,m1', 'a PDF', pdf],
  ])('%s is not sent %s', async (target, _, block) => {
    expect(JSON.stringify(await getSentBody(target, { messages: [user([text('Look'), block])] }))).not.toContain(PNG);
  });
});
