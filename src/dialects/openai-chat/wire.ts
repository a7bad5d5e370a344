// The schemas of a Chat Completions reply. They list only the fields that the decoder reads, and nearly all are
// optional.

import { z } from 'zod';
import { ignoreIfInvalid, optionalCount, optionalText } from '../decode-helpers.js';

const fragment = z.object({
  index: z.number().nullish(),
  id: optionalText,
  function: z.object({ name: optionalText, arguments: z.unknown().optional() }).nullish(),
  extra_content: z.unknown().optional(),
});

const part = z.object({
  type: optionalText,
  text: optionalText,
  thinking: z.union([z.string(), z.array(z.object({ text: optionalText }))]).nullish(),
});

const annotation = z.object({ url_citation: z.object({ url: z.string(), title: optionalText }).nullish() });

const delta = z.object({
  content: z.union([z.string(), z.array(part)]).nullish(),
  reasoning_content: optionalText,
  reasoning: z.unknown().optional(),
  refusal: optionalText,
  tool_calls: z.array(fragment).nullish(),
  function_call: fragment.shape.function,
  extra_content: z.unknown().optional(),
  annotations: ignoreIfInvalid(z.array(annotation)),
});

const usage = z.object({
  prompt_tokens: optionalCount,
  completion_tokens: optionalCount,
  total_tokens: optionalCount,
  cached_tokens: optionalCount,
  num_cached_tokens: optionalCount,
  prompt_cache_hit_tokens: optionalCount,
  prompt_tokens_details: z
    .object({
      cached_tokens: optionalCount,
      cache_write_tokens: optionalCount,
      cache_creation_input_tokens: optionalCount,
    })
    .nullish(),
  cost: optionalCount,
  is_byok: z.boolean().nullish(),
  cost_details: z.object({ upstream_inference_cost: optionalCount }).nullish(),
});

const choice = z.object({
  delta: delta.nullish(),
  message: delta.nullish(),
  finish_reason: optionalText,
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
export const turnState = z.object({ message: z.unknown().optional(), calls: z.array(z.unknown()) });

export type ChatCallFragment = z.infer<typeof fragment>;
export type ChatDelta = z.infer<typeof delta>;
export type ChatUsage = z.infer<typeof usage>;
