// Maps each of claude-code-router's built-in transformers to ccr's settings.
import { z } from 'zod';
import type { JsonObject } from '../../base/json.js';
import { parseOptions } from '../../base/validation.js';
import type { Api } from '../../config/apis.js';
import type { Quirks } from '../../config/quirks.js';
import type { PluginSetting } from '../../config/schema.js';

/** The provider settings that stand in for one transformer. */
export interface TransformerEffect {
  api?: Api;
  preset?: string;
  /** The Vertex location to use if the environment names none. */
  location?: string;
  quirks?: Partial<Quirks>;
  transformers?: PluginSetting[];
}

/** A transformer that takes options maps to a function of them, which throws if they are invalid. */
type TransformerMapping = TransformerEffect | ((options: JsonObject, api: Api) => TransformerEffect);

const maxTokensOptions = z.object({ max_tokens: z.coerce.number().int().positive().optional() });
const number = z.coerce.number().optional();
const samplingOptions = z.object({ temperature: number, top_p: number, top_k: number, repetition_penalty: number });

const THINK_TAGS = [
  ['<reasoning_content>', '</reasoning_content>'],
  ['<think>', '</think>'],
  ['[THINK]', '[/THINK]'],
];

function convertMaxTokens(options: JsonObject): PluginSetting[] {
  const { max_tokens: max } = parseOptions(maxTokensOptions, options);
  return max ? [['max-tokens', { max }]] : [];
}

function createGatewayMapping(preset: string): TransformerMapping {
  return (set) => {
    const transformers: PluginSetting[] = [['cache-control', { models: ['*claude*'] }]];
    if (Object.keys(set).length > 0) transformers.push(['params', { set }]);
    return { preset, transformers };
  };
}

function convertReasoning(options: JsonObject, api: Api): TransformerEffect {
  const { enable } = parseOptions(z.object({ enable: z.boolean().default(true) }), options);
  // The other dialects have their own thinking settings, and their providers would refuse these fields.
  if (api !== 'openai-chat') return {};
  const set = { thinking: { type: enable ? 'enabled' : 'disabled' }, enable_thinking: enable };
  return { transformers: [['params', enable ? { set } : { set, remove: ['reasoning_effort'] }]] };
}

const MAPPINGS: Record<string, TransformerMapping> = {
  Anthropic: ({ UseBearer }) => ({ api: 'anthropic', quirks: UseBearer ? { keyHeader: 'authorization' } : {} }),
  OpenAI: {},
  'openai-responses': {
    api: 'openai-responses',
    transformers: [['params', { remove: ['temperature', 'max_output_tokens'] }]],
  },
  gemini: { api: 'gemini', preset: 'gemini' },
  'vertex-gemini': { api: 'gemini', preset: 'vertex', location: 'us-central1' },
  'vertex-claude': { api: 'anthropic', preset: 'vertex', location: 'us-east5' },
  deepseek: { preset: 'deepseek', transformers: convertMaxTokens({ max_tokens: 8192 }) },
  openrouter: createGatewayMapping('openrouter'),
  vercel: createGatewayMapping('vercel'),
  groq: { preset: 'groq', transformers: [['-cache-control'], ['legacy:plain-schemas']] },
  cerebras: { preset: 'cerebras' },
  maxtoken: (options) => ({ transformers: convertMaxTokens(options) }),
  maxcompletiontokens: () => ({ quirks: { maxTokensField: 'max_completion_tokens' } }),
  sampling: (options) => ({
    transformers: [['legacy:sampling', parseOptions(samplingOptions, options)], ...convertMaxTokens(options)],
  }),
  customparams: (options) => ({ transformers: [['legacy:customparams', options]] }),
  reasoning: convertReasoning,
  forcereasoning: { transformers: [['legacy:forcereasoning'], ['think-tags', { tags: THINK_TAGS }]] },
  tooluse: { transformers: [['legacy:tooluse']] },
  // These two need no settings, because ccr repairs tool calls and asks for usage by default.
  enhancetool: {},
  streamoptions: {},
  cleancache: { transformers: [['-cache-control']] },
};

export const BUILTIN_MAPPINGS: ReadonlyMap<string, TransformerMapping> = new Map(Object.entries(MAPPINGS));
