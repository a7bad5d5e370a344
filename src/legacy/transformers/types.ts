import type { JsonObject } from '../../base/json.js';

/** An entry of the old file's top-level `transformers`, with the `name` that its class gives itself. */
export interface CustomTransformer {
  name: string;
  path: string;
  options: unknown;
}

/** One provider of the old file, as it is written there. */
export interface OldProvider {
  name: string;
  api_base_url: string;
  api_key?: string;
  models?: string[];
  transformer?: JsonObject;
}

export interface Converted {
  /** The keys of our own provider entry that its transformers decide: `api`, `preset`, `baseUrl`, `quirks`, `transformers`, `models`. */
  settings: JsonObject;
  /** What could not be carried over, each with its place inside the provider and the fix. */
  warnings: string[];
}
