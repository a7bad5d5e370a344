import type { Effort } from '../messages/request.js';

/** What a model costs, in US dollars per million tokens. */
export type Price = {
  /** For prompt tokens that were neither read from the provider's cache nor written to it. */
  input: number;
  /** For the reply, reasoning included. */
  output: number;
  /** For prompt tokens read from the provider's cache. Without it, they cost `input`. */
  cacheRead?: number;
  /** For prompt tokens written to the provider's cache. Without it, they cost `input`. */
  cacheWrite?: number;
};

/** What is known of a model. A fact that is absent is unknown, which is not the same as false. */
export type ModelFacts = {
  /** The most tokens that the prompt and the reply may have together. */
  contextWindow?: number;
  /** The most tokens that one reply may have. */
  maxOutput?: number;
  /** Whether it reads images. */
  vision?: boolean;
  /** Whether it can call tools. */
  tools?: boolean;
  /** Whether its provider can search the web for it. */
  search?: boolean;
  /** A reasoning effort that replaces the one in the request. */
  effort?: Effort;
  /** What it costs. */
  price?: Price;
  /** The precision of its weights, such as `fp8`, for a pool's `quantizations` filter. */
  quantization?: string;
  /** Whether its provider may keep prompts or train on them, for a pool's `dataCollection` filter. */
  collectsData?: boolean;
  /** The request parameters that it supports, by OpenRouter's names, for a pool's `requireParameters` filter. */
  parameters?: string[];
};
