import type { Quirks } from './quirks.js';
import type { Api, ModelSettings, PluginSetting } from './schema.js';

/** All that the router knows of a vendor. No code branches on a vendor's name. */
export interface Preset {
  api: Api;
  /** May name variables. */
  baseUrl: string;
  keyVariable?: string;
  keyOptional?: boolean;
  headers?: Record<string, string>;
  quirks?: Partial<Quirks>;
  transformers?: PluginSetting[];
  /** Settings by model pattern. Every pattern that matches applies, in order. */
  models?: Record<string, Omit<ModelSettings, 'transformers'>>;
}

const ROWS: Record<string, Preset> = {
  openrouter: {
    api: 'openai-chat',
    baseUrl: 'https://openrouter.ai/api/v1',
    keyVariable: 'OPENROUTER_API_KEY',
    quirks: {
      thinkingSwitch: 'reasoning',
      effortLevels: ['minimal', 'low', 'medium', 'high', 'xhigh', 'max'],
      sessionField: 'session_id',
      providerPreferences: true,
    },
    transformers: [['reasoning-details'], ['cache-control', { models: ['*claude*', '*gemini*', '*qwen*'] }]],
  },
  deepseek: {
    api: 'openai-chat',
    baseUrl: 'https://api.deepseek.com/chat/completions',
    keyVariable: 'DEEPSEEK_API_KEY',
    quirks: {
      thinkingSwitch: 'thinking',
      effortLevels: ['low', 'high', 'max'],
      forcedToolsStopThinking: true,
      structuredOutput: 'json_object',
      documents: false,
    },
    transformers: [['reasoning-content']],
    models: { '*': { vision: false } },
  },
  groq: {
    api: 'openai-chat',
    baseUrl: 'https://api.groq.com/openai/v1',
    keyVariable: 'GROQ_API_KEY',
    quirks: { effortLevels: [], maxTools: 128, documents: false },
    models: {
      '*gpt-oss*': { maxOutput: 65_536, quirks: { effortLevels: ['low', 'medium', 'high'] } },
      'llama-3.3*': { maxOutput: 32_768 },
    },
  },
  'openai-compatible': {
    api: 'openai-chat',
    baseUrl: '${OPENAI_BASE_URL}',
    keyVariable: 'OPENAI_API_KEY',
    keyOptional: true,
  },
};

export const PRESETS: ReadonlyMap<string, Preset> = new Map(Object.entries(ROWS));
