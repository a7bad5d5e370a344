// What each of claude-code-router's built-in transformers means in this router's settings.
import { z } from 'zod';
import type { JsonObject } from '../../base/json.js';
import { parseOptions } from '../../base/validation.js';
import type { Api } from '../../config/apis.js';
import type { Quirks } from '../../config/quirks.js';
import type { PluginSetting } from '../../config/schema.js';

export interface Effect {
  api?: Api;
  preset?: string;
  /** The Vertex location, where the environment names none. */
  location?: string;
  quirks?: Partial<Quirks>;
  transformers?: PluginSetting[];
}

/** A name that takes options is a function of them, which throws when they are wrong. */
type Meaning = Effect | ((options: JsonObject, api: Api) => Effect);

const limit = z.object({ max_tokens: z.coerce.number().int().positive().optional() });
const number = z.coerce.number().optional();
const sampling = z.object({ temperature: number, top_p: number, top_k: number, repetition_penalty: number });

const THINK_TAGS = [
  ['<reasoning_content>', '</reasoning_content>'],
  ['<think>', '</think>'],
  ['[THINK]', '[/THINK]'],
];

function ceiling(options: JsonObject): PluginSetting[] {
  const { max_tokens: max } = parseOptions(limit, options);
  return max ? [['max-tokens', { max }]] : [];
}

function gateway(preset: string): Meaning {
  return (set) => {
    const transformers: PluginSetting[] = [['cache-control', { models: ['*claude*'] }]];
    if (Object.keys(set).length > 0) transformers.push(['params', { set }]);
    return { preset, transformers };
  };
}

function reasoning(options: JsonObject, api: Api): Effect {
  const { enable } = parseOptions(z.object({ enable: z.boolean().default(true) }), options);
  // The other protocols have switches of their own, and would refuse these.
  if (api !== 'openai-chat') return {};
  const set = { thinking: { type: enable ? 'enabled' : 'disabled' }, enable_thinking: enable };
  return { transformers: [['params', enable ? { set } : { set, remove: ['reasoning_effort'] }]] };
}

const MEANINGS: Record<string, Meaning> = {
  Anthropic: ({ UseBearer }) => ({ api: 'anthropic', quirks: UseBearer ? { keyHeader: 'authorization' } : {} }),
  OpenAI: {},
  'openai-responses': {
    api: 'openai-responses',
    transformers: [['params', { remove: ['temperature', 'max_output_tokens'] }]],
  },
  gemini: { api: 'gemini', preset: 'gemini' },
  'vertex-gemini': { api: 'gemini', preset: 'vertex', location: 'us-central1' },
  'vertex-claude': { api: 'anthropic', preset: 'vertex', location: 'us-east5' },
  deepseek: { preset: 'deepseek', transformers: ceiling({ max_tokens: 8192 }) },
  openrouter: gateway('openrouter'),
  vercel: gateway('vercel'),
  groq: { preset: 'groq', transformers: [['-cache-control'], ['legacy:plain-schemas']] },
  cerebras: { preset: 'cerebras' },
  maxtoken: (options) => ({ transformers: ceiling(options) }),
  maxcompletiontokens: () => ({ quirks: { maxTokensField: 'max_completion_tokens' } }),
  sampling: (options) => ({
    transformers: [['legacy:sampling', parseOptions(sampling, options)], ...ceiling(options)],
  }),
  customparams: (options) => ({ transformers: [['legacy:customparams', options]] }),
  reasoning,
  forcereasoning: { transformers: [['legacy:forcereasoning'], ['think-tags', { tags: THINK_TAGS }]] },
  tooluse: { transformers: [['legacy:tooluse']] },
  // Calls are repaired, and usage is asked for, by default.
  enhancetool: {},
  streamoptions: {},
  cleancache: { transformers: [['-cache-control']] },
};

export const NAMES: ReadonlyMap<string, Meaning> = new Map(Object.entries(MEANINGS));
