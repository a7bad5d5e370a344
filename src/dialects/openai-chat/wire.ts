// The schemas of a Chat Completions reply. They list only the fields that the decoder reads, and nearly all are
// optional.

import { z } from 'zod';
import { isObject, type JsonObject } from '../../base/json.js';
import { ignoreIfInvalid, listWithoutNulls, looseText, optionalCount, optionalText } from '../decoding/parse.js';

const fragment = z.object({
  index: z.union([z.number(), z.string().regex(/^\d+$/).transform(Number)]).nullish(),
  // NVIDIA NIM sends a number for Kimi (anomalyco/opencode#24026).
  id: looseText,
  function: z.object({ name: looseText, arguments: z.unknown().optional() }).nullish(),
  extra_content: z.unknown().optional(),
});

const part = z.object({
  type: optionalText,
  text: looseText,
  thinking: z.union([listWithoutNulls(z.object({ text: looseText })), looseText]).nullish(),
  error: z.unknown().optional(),
});

/** A part that was sent without a list around it. Any other object is JSON that the model wrote. */
const lonePart = z.strictObject({ type: z.literal('text'), text: z.string() }).transform(({ text }) => text);

/** A list that has a part among other values is a broken reply, and is not shown as JSON that the model wrote. */
const writtenJson = z
  .unknown()
  .refine((value) => !(Array.isArray(value) && value.some((item) => isObject(item) && item.type === 'text')))
  .pipe(looseText);

/** Envoy AI Gateway wraps the text in an object (envoyproxy/ai-gateway#1222). Any other object holds no reasoning. */
const reasoning = z
  .union([
    z.string(),
    z.union([z.number(), z.boolean()]).transform(String),
    z.object({ text: z.string() }).transform(({ text }) => text),
  ])
  .nullish()
  .catch(undefined);

const annotation = z.object({ url_citation: z.object({ url: z.string(), title: optionalText }).nullish() });

const delta = z.object({
  content: z.union([z.string(), listWithoutNulls(part), lonePart, writtenJson]).nullish(),
  reasoning_content: reasoning,
  reasoning,
  refusal: optionalText,
  tool_calls: z.array(fragment.nullable()).nullish(),
  function_call: fragment.shape.function,
  extra_content: z.unknown().optional(),
  annotations: ignoreIfInvalid(z.array(annotation)),
});

// An odd figure must not fail a reply, since the usage can be estimated.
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
      cache_creation_token_details: z.object({ ephemeral_1h_input_tokens: optionalCount }).nullish().catch(undefined),
    })
    .nullish()
    .catch(undefined),
  cost: optionalCount,
  is_byok: z.boolean().nullish().catch(undefined),
  cost_details: z.object({ upstream_inference_cost: optionalCount }).nullish().catch(undefined),
});

const choice = z.object({
  delta: delta.nullish(),
  message: delta.nullish(),
  finish_reason: optionalText,
  usage: usage.nullish().catch(undefined),
  error: z.unknown().optional(),
});

export const chunk = z.object({
  choices: z.array(choice).nullish(),
  usage: usage.nullish().catch(undefined),
  x_groq: z.object({ usage: usage.nullish() }).nullish().catch(undefined),
});

/**
 * Returns a chunk's text if `chunk` would find nothing else in it. Nearly every chunk of a long answer is like that, and
 * parsing them with the schema would add an eighth to the answer's cost.
 */
export function readPlainText({ choices, usage, x_groq }: JsonObject): string | undefined {
  const only: unknown = Array.isArray(choices) && choices.length === 1 && choices[0];
  if (!isObject(only) || !isObject(only.delta)) return undefined;
  const other = usage ?? x_groq ?? only.message ?? only.finish_reason ?? only.usage ?? only.error ?? null;
  if (other !== null) return undefined;
  for (const field in only.delta)
    if (field !== 'content' && field !== 'role' && only.delta[field] !== null) return undefined;
  return typeof only.delta.content === 'string' ? only.delta.content : undefined;
}

/**
 * The carried state of a turn: the `extra_content` of its message and of each tool call. Gemini's OpenAI-compatible
 * endpoint keeps its thought signatures there.
 */
export const turnState = z.object({ message: z.unknown().optional(), calls: z.array(z.unknown()) });

export type ChatCallFragment = z.infer<typeof fragment>;
export type ChatDelta = z.infer<typeof delta>;
export type ChatUsage = z.infer<typeof usage>;
