import type { Api } from '../apis.js';
import type { Env } from '../files.js';
import type { ModelFacts } from '../model-facts.js';
import type { Quirks } from '../quirks.js';
import type { PluginSetting } from '../schema.js';

/** Settings by model pattern. Every pattern that matches applies, in order. */
export type ModelPatterns = Record<string, ModelFacts & { api?: Api; quirks?: Partial<Quirks> }>;

/** Everything that the router knows about a vendor. No code branches on a vendor's name. */
export interface Preset {
  api: Api;
  /** The URL may contain `${NAME}` references to variables. */
  baseUrl: string | ((variables: Env) => string);
  /**
   * How the URL ends for each protocol, at a provider whose models use several. `baseUrl` has the ending of `api`.
   */
  basePaths?: Partial<Record<Api, string>>;
  /** Each preset has a variable of its own, so that `ccr init` never tries a key at another region or plan. */
  keyVariable?: string;
  keyOptional?: boolean;
  /** Whether the provider runs on the user's own machine, where it needs no key and costs nothing. */
  local?: boolean;
  /** The cloud whose library supplies the credentials when there is no key. */
  cloud?: 'aws' | 'google' | 'azure';
  /** The provider's id at models.dev, under which the catalogue lists its models. */
  catalogue?: string;
  /** The format of the provider's model list, if that list states limits or prices. */
  modelList?: 'openrouter' | 'ollama' | 'llamacpp' | 'vllm' | 'lmstudio';
  headers?: Record<string, string>;
  quirks?: Partial<Quirks>;
  transformers?: PluginSetting[];
  models?: ModelPatterns;
}

/** Gives several model patterns the same settings. */
export function applyToEach(patterns: string[], settings: ModelPatterns[string]): ModelPatterns {
  return Object.fromEntries(patterns.map((pattern) => [pattern, settings]));
}

/** Returns the preset of another region or plan, where the models behave as they do at `base`. */
export function createVariant(
  { api, basePaths, modelList, headers, quirks, transformers, models }: Preset,
  address: Required<Pick<Preset, 'baseUrl' | 'catalogue' | 'keyVariable'>>,
): Preset {
  return { api, basePaths, modelList, headers, quirks, transformers, models, ...address };
}

/** Whether the provider, or any of its models, speaks this protocol. */
export function speaksApi(preset: Preset | undefined, api: Api): boolean {
  return [preset, ...Object.values(preset?.models ?? {})].some((settings) => settings?.api === api);
}
