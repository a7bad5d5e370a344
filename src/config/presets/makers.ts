// The makers of models, at their international addresses. Effort levels and vision are here only for a model that the
// catalogue lacks. A broad pattern describes the newest model, and the patterns after it are the older exceptions.

import type { Quirks } from '../quirks.js';
import { applyToEach, type ModelPatterns, type Preset } from './preset.js';

export const ANTHROPIC: Preset = {
  api: 'anthropic',
  baseUrl: 'https://api.anthropic.com',
  catalogue: 'anthropic',
  keyVariable: 'ANTHROPIC_API_KEY',
  // Every model here is Claude, even one whose deployment at Azure has another name.
  models: { '*': { search: true, quirks: { toolReferences: true } } },
};

/** OpenAI refuses a pattern with lookaround (vercel/ai#21037) or with `\p{…}` (router-for-me/CLIProxyAPI#5644). */
export const OPENAI_TOOL_QUIRKS: Partial<Quirks> = {
  maxTools: 128,
  refusedSchemaFeatures: ['lookaround', 'unicodeClass'],
};

export const OPENAI: Preset = {
  // From GPT-5.4 on, OpenAI's Chat Completions refuses requests that combine tools with reasoning.
  api: 'openai-responses',
  baseUrl: 'https://api.openai.com/v1',
  catalogue: 'openai',
  keyVariable: 'OPENAI_API_KEY',
  quirks: { ...OPENAI_TOOL_QUIRKS, sessionField: 'prompt_cache_key' },
};

/** What Moonshot's schema validator, MoonshotAI/walle, refuses. */
export const MOONSHOT_TOOL_QUIRKS: Partial<Quirks> = {
  typeBesideAnyOf: false,
  refusedSchemaFeatures: ['untypedEnum', 'tupleItems', 'refOutsideDefs'],
};

/** Before K3, Kimi has a `thinking` switch and takes no effort. K2.6 refuses a request that has both. */
const KIMI_K2_QUIRKS: Partial<Quirks> = {
  thinkingSwitch: 'thinking',
  effortLevels: [],
  alwaysThinks: false,
  toolChoices: ['auto', 'none'],
};

export const MOONSHOT: Preset = {
  api: 'openai-chat',
  baseUrl: 'https://api.moonshot.ai/v1',
  catalogue: 'moonshotai',
  keyVariable: 'MOONSHOT_API_KEY',
  quirks: {
    ...KIMI_K2_QUIRKS,
    ...MOONSHOT_TOOL_QUIRKS,
    sessionField: 'prompt_cache_key',
    structuredOutput: 'json_object',
    documents: false,
  },
  // Moonshot requires `reasoning_content` on messages with tool calls. The filler is a space because it is not known
  // whether an empty string is accepted.
  transformers: [['reasoning-content', { filler: ' ' }]],
  models: {
    // This matches `kimi-k3`, and the coding plan's name for it, `k3`.
    'k*': {
      quirks: {
        thinkingSwitch: 'none',
        effortLevels: ['low', 'high', 'max'],
        alwaysThinks: true,
        toolChoices: ['auto', 'any', 'none'],
        refusedFields: ['temperature', 'top_p'],
      },
    },
    ...applyToEach(['kimi-k2*', 'k2*'], { quirks: KIMI_K2_QUIRKS }),
    ...applyToEach(['kimi-k2.7-code*', 'kimi-for-coding-highspeed'], {
      quirks: { ...KIMI_K2_QUIRKS, alwaysThinks: true },
    }),
  },
};

export const ZAI: Preset = {
  api: 'openai-chat',
  baseUrl: 'https://api.z.ai/api/paas/v4',
  catalogue: 'zai',
  keyVariable: 'ZAI_API_KEY',
  quirks: {
    thinkingSwitch: 'thinking',
    effortLevels: [],
    thinkingFields: { clear_thinking: false },
    // Without this, Z.ai is silent until a call is complete, and a long call is cut off
    // (NousResearch/hermes-agent#12758).
    extraFields: { tool_stream: true },
    toolChoices: ['auto'],
    structuredOutput: 'json_object',
    documents: false,
  },
  transformers: [['reasoning-content', { filler: null }]],
  models: {
    'glm-*': { vision: true, maxOutput: 131_072, quirks: { effortLevels: ['low', 'high', 'max'], alwaysThinks: true } },
    'glm-5.3*': { vision: false },
    'glm-5.2*': { vision: false, quirks: { effortLevels: ['high', 'max'], alwaysThinks: false } },
    ...applyToEach(['glm-4*', 'glm-5', 'glm-5-*', 'glm-5v*', 'glm-5.1*'], {
      vision: false,
      quirks: { effortLevels: [], alwaysThinks: false },
    }),
    'glm-4.5*': { maxOutput: 98_304 },
    ...applyToEach(['glm-*v', 'glm-*v-*', 'glm-5.3-flash*'], { vision: true }),
  },
};

/** Qwen reads the reasoning of earlier prompts only with this field. Older models do not take it. */
const PRESERVE_THINKING = { preserve_thinking: true };

export const DASHSCOPE: Preset = {
  api: 'openai-chat',
  baseUrl: 'https://dashscope-intl.aliyuncs.com/compatible-mode/v1',
  catalogue: 'alibaba',
  keyVariable: 'DASHSCOPE_API_KEY',
  quirks: {
    thinkingSwitch: 'enable_thinking',
    effortLevels: [],
    reasoningField: 'reasoning_content',
    forcedToolsStopThinking: true,
    structuredOutput: 'json_object',
    documents: false,
  },
  models: {
    '*': { maxOutput: 65_536 },
    'qwen*': { quirks: { effortLevels: ['low', 'high', 'xhigh'], extraFields: PRESERVE_THINKING } },
    ...applyToEach(['qwen-*', 'qwen1*', 'qwen2*', 'qwen3-*', 'qwen3.5*', 'qwen3.6*'], {
      quirks: { effortLevels: [], extraFields: {} },
    }),
    ...applyToEach(['qwen3.6-plus*', 'qwen3.6-max*', 'qwen3.7*', 'kimi-k2.7-code*'], {
      quirks: { effortLevels: [], extraFields: PRESERVE_THINKING },
    }),
    'qwen3.8*': { quirks: { effortLevels: ['low', 'medium', 'xhigh'] } },
    ...applyToEach(['qwen3.7-max', 'qwen3-max*', 'qwen3-coder*'], { vision: false }),
    'qwen-max*': { vision: false, maxOutput: 8192 },
  },
};

/** For an endpoint that speaks Anthropic's protocol for models other than Claude. */
export const ANTHROPIC_COMPATIBLE_QUIRKS: Partial<Quirks> = {
  anthropicExtras: false,
  effortLevels: [],
  maxToolNameLength: 64,
  structuredOutput: 'prompt',
  documents: false,
};

/** Alibaba's Anthropic endpoints take a thinking budget, and refuse a forced tool while the model thinks. */
export const ALIBABA_MESSAGES_QUIRKS: Partial<Quirks> = {
  ...ANTHROPIC_COMPATIBLE_QUIRKS,
  thinkingBudget: { min: 1024, max: 32_768 },
  forcedToolsStopThinking: true,
};

export const MINIMAX: Preset = {
  // MiniMax's OpenAI-style endpoint returns reasoning as plain text, which cannot be sent back.
  api: 'anthropic',
  baseUrl: 'https://api.minimax.io/anthropic',
  catalogue: 'minimax',
  keyVariable: 'MINIMAX_API_KEY',
  quirks: ANTHROPIC_COMPATIBLE_QUIRKS,
  models: {
    '*': { search: false, maxOutput: 128_000 },
    'minimax-*': { quirks: { effortLevels: ['low', 'medium', 'high', 'xhigh', 'max'], alwaysThinks: true } },
    ...applyToEach(['minimax-m3', 'minimax-m3-*'], { quirks: { effortLevels: [], alwaysThinks: false } }),
    'minimax-m2*': { vision: false, quirks: { effortLevels: [] } },
  },
};

export const XIAOMI: Preset = {
  api: 'openai-chat',
  baseUrl: 'https://api.xiaomimimo.com/v1',
  catalogue: 'xiaomi',
  keyVariable: 'XIAOMI_API_KEY',
  quirks: { thinkingSwitch: 'thinking', effortLevels: [], structuredOutput: 'json_object', documents: false },
  // MiMo requires `reasoning_content` on every assistant message, as DeepSeek does.
  transformers: [['reasoning-content']],
};

export const VOLCENGINE: Preset = {
  api: 'openai-chat',
  baseUrl: 'https://ark.cn-beijing.volces.com/api/v3',
  catalogue: 'volcengine',
  keyVariable: 'ARK_API_KEY',
  quirks: {
    thinkingSwitch: 'thinking',
    reasoningField: 'reasoning_content',
    structuredOutput: 'json_object',
    documents: false,
  },
};

const MISTRAL_MODELS: ModelPatterns = {
  ...applyToEach(['mistral-*', 'magistral-*-latest'], { quirks: { effortLevels: ['none', 'high'] } }),
  'mistral-large*': { quirks: { effortLevels: ['low', 'medium', 'high'], alwaysThinks: true } },
  // The 24 and 25 are the year of release. Models from before 2026 take no effort.
  ...applyToEach(['mistral-*-24*', 'mistral-*-25*', 'mistral-code*'], { quirks: { effortLevels: [] } }),
  'magistral*': { maxOutput: 16_384 },
  'zai-glm*': { quirks: { effortLevels: ['low', 'high', 'max'], alwaysThinks: true } },
  '*glm-5-2*': { quirks: { effortLevels: ['none', 'high'], alwaysThinks: false } },
};

export const MAKER_PRESETS: Record<string, Preset> = {
  anthropic: ANTHROPIC,
  openai: OPENAI,
  gemini: {
    api: 'gemini',
    baseUrl: 'https://generativelanguage.googleapis.com/v1beta',
    catalogue: 'google',
    keyVariable: 'GEMINI_API_KEY',
  },
  deepseek: {
    api: 'openai-chat',
    baseUrl: 'https://api.deepseek.com/v1',
    catalogue: 'deepseek',
    keyVariable: 'DEEPSEEK_API_KEY',
    quirks: {
      thinkingSwitch: 'thinking',
      effortLevels: ['low', 'high', 'max'],
      forcedToolsStopThinking: true,
      structuredOutput: 'json_object',
      // DeepSeek says that a pattern with `\p{…}` 'is not a "regex"' (lidge-jun/opencodex#5658).
      refusedSchemaFeatures: ['unicodeClass'],
      documents: false,
    },
    transformers: [['reasoning-content']],
    models: {
      '*': { vision: false },
      'deepseek-*': { vision: true },
      ...applyToEach(['deepseek-v4-pro*', 'deepseek-v3*', 'deepseek-r1*', 'deepseek-chat', 'deepseek-reasoner'], {
        vision: false,
      }),
    },
  },
  moonshot: MOONSHOT,
  zai: ZAI,
  dashscope: DASHSCOPE,
  minimax: MINIMAX,
  xai: {
    api: 'openai-responses',
    baseUrl: 'https://api.x.ai/v1',
    catalogue: 'xai',
    keyVariable: 'XAI_API_KEY',
    // xAI keeps a cache on each server, and chooses the server by this key.
    quirks: { sessionField: 'prompt_cache_key' },
  },
  mistral: {
    api: 'openai-chat',
    baseUrl: 'https://api.mistral.ai/v1',
    catalogue: 'mistral',
    keyVariable: 'MISTRAL_API_KEY',
    quirks: {
      effortLevels: [],
      reasoningField: 'content',
      sessionField: 'prompt_cache_key',
      callIds: 'nine-characters',
      userAfterResult: false,
      refusedFields: ['stream_options'],
      documents: false,
    },
    models: MISTRAL_MODELS,
  },
  xiaomi: XIAOMI,
  volcengine: VOLCENGINE,
};
