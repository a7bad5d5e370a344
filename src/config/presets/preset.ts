import type { Api } from '../apis.js';
import type { Env } from '../files.js';
import type { ModelFacts } from '../model-facts.js';
import type { Quirks } from '../quirks.js';
import type { PluginSetting } from '../schema.js';

/** Settings by model pattern. Every pattern that matches applies, in order. */
export type ModelPatterns = Record<string, ModelFacts & { api?: Api; quirks?: Partial<Quirks> }>;

/** All that the router knows of a vendor. No code branches on a vendor's name. */
export interface Preset {
  api: Api;
  /** May name variables. */
  baseUrl: string | ((variables: Env) => string);
  keyVariable?: string;
  keyOptional?: boolean;
  /** It runs on the user's own machine, needs no key and costs nothing. */
  local?: boolean;
  /** Whose library supplies the credentials when there is no key. */
  cloud?: 'aws' | 'google' | 'azure';
  /** Its id in the offline price list. */
  priceList?: string;
  /** The format of its own model list, where that states limits or prices. */
  modelList?: 'openrouter' | 'ollama' | 'llamacpp' | 'vllm' | 'lmstudio';
  headers?: Record<string, string>;
  quirks?: Partial<Quirks>;
  transformers?: PluginSetting[];
  models?: ModelPatterns;
}
