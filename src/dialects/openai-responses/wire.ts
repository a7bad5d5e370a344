// The request types and reply schemas of the Responses API. The schemas list only the fields that the decoder reads.

import { z } from 'zod';
import type { JsonObject } from '../../base/json.js';
import { ignoreIfInvalid, looseArguments, looseText, optionalCount, optionalText } from '../decoding/parse.js';

export type InputPart =
  | { type: 'input_text'; text: string }
  | { type: 'input_image'; image_url: string; detail: 'auto' }
  | { type: 'input_file'; file_url: string }
  | { type: 'input_file'; filename: string; file_data: string };

export type InputItem =
  | { type: 'message'; role: 'system' | 'user'; content: InputPart[] }
  | { type: 'message'; role: 'assistant'; content: { type: 'output_text'; text: string }[]; phase?: string }
  | { type: 'function_call'; call_id: string; name: string; arguments: string }
  | { type: 'function_call_output'; call_id: string; output: string | InputPart[] }
  | (JsonObject & { type: 'reasoning' });

const sourceLink = z.object({ type: optionalText, url: optionalText, title: optionalText });
const part = z.object({
  type: optionalText,
  text: looseText,
  refusal: optionalText,
  annotations: z.array(sourceLink).nullish(),
});
const parts = z.union([z.array(part), z.string().transform((whole): OutputPart[] => [{ text: whole }])]).nullish();

const item = z.object({
  type: z.string(),
  id: optionalText,
  status: optionalText,
  content: parts,
  phase: optionalText,
  summary: parts,
  encrypted_content: optionalText,
  call_id: looseText,
  name: optionalText,
  namespace: optionalText,
  execution: optionalText,
  input: ignoreIfInvalid(z.string()),
  arguments: looseArguments,
  action: ignoreIfInvalid(
    z.object({
      type: optionalText,
      query: optionalText,
      queries: z.array(z.string()).nullish(),
      url: optionalText,
      sources: z.array(sourceLink).nullish(),
    }),
  ),
});

const usage = z.object({
  input_tokens: optionalCount,
  output_tokens: optionalCount,
  total_tokens: optionalCount,
  input_tokens_details: z.object({ cached_tokens: optionalCount, cache_write_tokens: optionalCount }).nullish(),
  cost: optionalCount,
});

export const response = z.object({
  status: optionalText,
  output: z.array(item).nullish(),
  incomplete_details: z.object({ reason: optionalText }).nullish(),
  error: z.unknown().optional(),
  usage: usage.nullish(),
});

export const event = z.object({
  type: optionalText,
  output_index: optionalCount,
  item_id: optionalText,
  summary_index: optionalCount,
  delta: looseText,
  arguments: looseArguments,
  input: ignoreIfInvalid(z.string()),
  // Event types that the decoder ignores may use this field name for other kinds of value.
  annotation: sourceLink.nullish().catch(undefined),
  item: item.nullish(),
  response: response.nullish(),
});

export type SourceLink = z.infer<typeof sourceLink>;
export type OutputPart = z.infer<typeof part>;
export type OutputItem = z.infer<typeof item>;
export type ResponseUsage = z.infer<typeof usage>;
export type ResponseBody = z.infer<typeof response>;
export type ResponseEvent = z.infer<typeof event>;
