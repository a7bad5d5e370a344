// Services that run other makers' open models.

import { applyToEach, type Preset } from './preset.js';

/** A host where only some models take an effort level. The catalogue names the others that do. */
const OPEN_MODEL_HOST = {
  api: 'openai-chat',
  quirks: { effortLevels: [], reasoningField: 'reasoning_content', documents: false },
  models: { '*glm-5.3*': { quirks: { effortLevels: ['low', 'high', 'max'] } } },
} satisfies Partial<Preset>;

export const SILICONFLOW: Preset = {
  // SiliconFlow documents `enable_thinking` for only some of its models, so no switch is sent.
  ...OPEN_MODEL_HOST,
  baseUrl: 'https://api.siliconflow.com/v1',
  catalogue: 'siliconflow',
  keyVariable: 'SILICONFLOW_API_KEY',
};

/** Groq and Cerebras have effort levels of their own for Qwen, in place of those in its chat template. */
const QWEN_EFFORTS = {
  '*qwen*': { quirks: { effortLevels: ['none', 'low', 'medium', 'high'] } },
  ...applyToEach(['*qwen3-*', '*qwen-3-*', '*qwen3.6*', '*qwen-2*', '*qwq*', '*distill*'], {
    quirks: { effortLevels: [] },
  }),
} satisfies Preset['models'];

export const HOST_PRESETS: Record<string, Preset> = {
  groq: {
    api: 'openai-chat',
    baseUrl: 'https://api.groq.com/openai/v1',
    catalogue: 'groq',
    keyVariable: 'GROQ_API_KEY',
    quirks: { effortLevels: [], reasoningField: 'reasoning', maxTools: 128, documents: false },
    models: {
      ...QWEN_EFFORTS,
      '*gpt-oss*': { vision: false, maxOutput: 65_536, quirks: { effortLevels: ['low', 'medium', 'high'] } },
      'llama-3.3*': { vision: false, maxOutput: 32_768 },
    },
  },
  cerebras: {
    api: 'openai-chat',
    baseUrl: 'https://api.cerebras.ai/v1',
    catalogue: 'cerebras',
    keyVariable: 'CEREBRAS_API_KEY',
    quirks: { effortLevels: [], sessionField: 'prompt_cache_key', documents: false },
    transformers: [['reasoning-content', { field: 'reasoning', filler: null }]],
    models: {
      '*': { maxOutput: 40_960 },
      ...QWEN_EFFORTS,
      '*gpt-oss*': { vision: false, quirks: { effortLevels: ['low', 'medium', 'high'] } },
    },
  },
  together: {
    api: 'openai-chat',
    baseUrl: 'https://api.together.ai/v1',
    catalogue: 'togetherai',
    keyVariable: 'TOGETHER_API_KEY',
    quirks: { reasoningField: 'reasoning', documents: false },
  },
  fireworks: {
    api: 'openai-chat',
    baseUrl: 'https://api.fireworks.ai/inference/v1',
    catalogue: 'fireworks-ai',
    keyVariable: 'FIREWORKS_API_KEY',
    // Fireworks keeps a cache on each replica, and chooses the replica by this key.
    quirks: { sessionField: 'prompt_cache_key', documents: false },
    transformers: [['reasoning-content', { filler: null }]],
  },
  nvidia: {
    ...OPEN_MODEL_HOST,
    baseUrl: 'https://integrate.api.nvidia.com/v1',
    catalogue: 'nvidia',
    keyVariable: 'NVIDIA_API_KEY',
    // This asks NVIDIA to wait for a slow reply, where it would otherwise tell the caller to poll for it.
    headers: { 'nvcf-poll-seconds': '3600' },
  },
  siliconflow: SILICONFLOW,
  modelscope: {
    ...OPEN_MODEL_HOST,
    baseUrl: 'https://api-inference.modelscope.cn/v1',
    catalogue: 'modelscope',
    keyVariable: 'MODELSCOPE_API_KEY',
  },
  novita: {
    ...OPEN_MODEL_HOST,
    baseUrl: 'https://api.novita.ai/openai/v1',
    catalogue: 'novita-ai',
    keyVariable: 'NOVITA_API_KEY',
  },
  'openai-compatible': {
    api: 'openai-chat',
    baseUrl: '${OPENAI_BASE_URL}',
    keyVariable: 'OPENAI_API_KEY',
    keyOptional: true,
  },
};
