import type { JsonObject } from '../../base/json.js';

/** An entry of claude-code-router's top-level `transformers`, with the `name` that its class declares. */
export interface CustomTransformer {
  name: string;
  path: string;
  options: unknown;
}

/** A provider as it is written in claude-code-router's config. */
export interface LegacyProvider {
  name: string;
  api_base_url: string;
  api_key?: string;
  models?: string[];
  transformer?: JsonObject;
}

export interface ConvertedProviderSettings {
  /**
   * The keys of ccr's provider entry that depend on the transformers: `api`, `preset`, `baseUrl`, `apiKey`, `quirks`,
   * `transformers` and `models`.
   */
  settings: JsonObject;
  /** What could not be converted. Each warning gives its place inside the provider, and the fix. */
  warnings: string[];
}
