import type { Effort } from '../messages/request.js';

/**
 * The smallest context window that suits everyday work with Claude Code. A smaller one does only for small tasks, even
 * in a lean launch.
 */
export const MIN_WINDOW_TOKENS = 32_000;

/** What a model costs, in US dollars per million tokens. */
export type Price = {
  /** The price of prompt tokens that were neither read from the provider's cache nor written to it. */
  input: number;
  /** The price of the reply's tokens, reasoning included. */
  output: number;
  /** The price of prompt tokens read from the provider's cache. The default is `input`. */
  cacheRead?: number | undefined;
  /** The price of prompt tokens written to the provider's cache. The default is `input`. */
  cacheWrite?: number | undefined;
  /** The price of prompt tokens written to a cache that lasts an hour. The default is `cacheWrite`. */
  cacheWrite1h?: number | undefined;
  /** The prices of long prompts. A request is priced wholly at the highest tier that its prompt is above. */
  tiers?:
    | (Omit<Price, 'tiers' | 'peakHours'> & {
        /** The tier applies to a prompt with more tokens than this, cached or not. */
        above: number;
      })[]
    | undefined;
  /** The times of day at which every rate is multiplied. What counts is when a call begins. Holidays are not known. */
  peakHours?:
    | {
        /** The first minute of the period, as HH:MM in UTC. */
        from: string;
        /** The first minute after the period, as HH:MM in UTC. It may be on the next day. */
        to: string;
        /** The number by which the rates are multiplied. Below 1, it is a discount. */
        multiplier: number;
        /** Whether Saturday and Sunday, in UTC, have the standard rates all day. */
        weekdaysOnly?: boolean | undefined;
      }[]
    | undefined;
};

/** The part of a price at which one call is charged. */
export type Rates = Omit<Price, 'tiers' | 'peakHours'>;

/** What is known of a model. A fact that is absent is unknown, which is not the same as false. */
export type ModelFacts = {
  /**
   * The most tokens that the prompt and the reply may have together. It decides when an agent compacts and when
   * `longContext` applies, and `max_tokens` is lowered to fit it.
   */
  contextWindow?: number | undefined;
  /** The most tokens that the prompt may have, for a model that does not let it fill the window. */
  maxInput?: number | undefined;
  /** The most tokens that one reply may have. */
  maxOutput?: number | undefined;
  /**
   * Whether the model reads images. With `true`, images do not move a request to the `image` role. With `false`, they
   * are replaced by a short note.
   */
  vision?: boolean | undefined;
  /** Whether the model can call tools. With `false`, it goes to the end of its list for a request that has tools. */
  tools?: boolean | undefined;
  /** Whether the provider can search the web for this model. */
  search?: boolean | undefined;
  /** A reasoning effort that replaces the one in the request. */
  effort?: Effort | undefined;
  /** What the model costs. */
  price?: Price | undefined;
  /** The precision of the model's weights, such as `fp8`, for a pool's `quantizations` filter. */
  quantization?: string | undefined;
  /** Whether the provider may keep prompts or train on them, for a pool's `dataCollection` filter. */
  collectsData?: boolean | undefined;
  /** The request parameters that the model supports, by OpenRouter's names, for a pool's `requireParameters` filter. */
  parameters?: string[] | undefined;
};

/** Returns the most tokens that a prompt may have. This is the window that a client is told, and compacts to fit. */
export function getInputLimit({ contextWindow, maxInput }: ModelFacts): number | undefined {
  return contextWindow && maxInput ? Math.min(contextWindow, maxInput) : (contextWindow ?? maxInput);
}
