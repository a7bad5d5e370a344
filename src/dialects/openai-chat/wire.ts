// The schemas of a Chat Completions reply. They list only the fields that the decoder reads, and nearly all are
// optional.

import { z } from 'zod';
import { count, dispensable, text } from '../reading.js';

const fragment = z.object({
  index: z.number().nullish(),
  id: text,
  function: z.object({ name: text, arguments: z.unknown().optional() }).nullish(),
  extra_content: z.unknown().optional(),
});

const part = z.object({
  type: text,
  text,
  thinking: z.union([z.string(), z.array(z.object({ text }))]).nullish(),
});

const annotation = z.object({ url_citation: z.object({ url: z.string(), title: text }).nullish() });

const delta = z.object({
  content: z.union([z.string(), z.array(part)]).nullish(),
  reasoning_content: text,
  reasoning: z.unknown().optional(),
  refusal: text,
  tool_calls: z.array(fragment).nullish(),
  function_call: fragment.shape.function,
  extra_content: z.unknown().optional(),
  annotations: dispensable(z.array(annotation)),
});

const usage = z.object({
  prompt_tokens: count,
  completion_tokens: count,
  total_tokens: count,
  cached_tokens: count,
  num_cached_tokens: count,
  prompt_cache_hit_tokens: count,
  prompt_tokens_details: z
    .object({ cached_tokens: count, cache_write_tokens: count, cache_creation_input_tokens: count })
    .nullish(),
  cost: count,
  is_byok: z.boolean().nullish(),
  cost_details: z.object({ upstream_inference_cost: count }).nullish(),
});

const choice = z.object({
  delta: delta.nullish(),
  message: delta.nullish(),
  finish_reason: text,
  usage: usage.nullish(),
  error: z.unknown().optional(),
});

export const chunk = z.compile(
  z.object({
    choices: z.array(choice).nullish(),
    usage: usage.nullish(),
    x_groq: z.object({ usage: usage.nullish() }).nullish(),
  }),
);

/**
 * The carried state of a turn: the `extra_content` of its message and of each tool call. Gemini's OpenAI-compatible
 * endpoint keeps its thought signatures there.
 */
export const extras = z.object({ message: z.unknown().optional(), calls: z.array(z.unknown()) });

export type CallFragment = z.infer<typeof fragment>;
export type ChatDelta = z.infer<typeof delta>;
export type ChatUsage = z.infer<typeof usage>;
