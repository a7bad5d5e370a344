// The request types and reply schemas of the Responses API. The schemas list only the fields that the decoder reads.

import { z } from 'zod';
import type { JsonObject } from '../../base/json.js';
import { count, dispensable, text } from '../reading.js';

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

const link = z.object({ type: text, url: text, title: text });
const part = z.object({ type: text, text, refusal: text, annotations: z.array(link).nullish() });
const parts = z.union([z.array(part), z.string().transform((whole): Part[] => [{ text: whole }])]).nullish();

const item = z.object({
  type: z.string(),
  id: text,
  status: text,
  content: parts,
  phase: text,
  summary: parts,
  encrypted_content: text,
  call_id: text,
  name: text,
  arguments: z
    .unknown()
    .transform((value) => (typeof value === 'string' || value === null ? value : JSON.stringify(value)))
    .optional(),
  action: dispensable(
    z.object({
      type: text,
      query: text,
      queries: z.array(z.string()).nullish(),
      url: text,
      sources: z.array(link).nullish(),
    }),
  ),
});

const usage = z.object({
  input_tokens: count,
  output_tokens: count,
  total_tokens: count,
  input_tokens_details: z.object({ cached_tokens: count, cache_write_tokens: count }).nullish(),
  cost: count,
});

export const response = z.object({
  status: text,
  output: z.array(item).nullish(),
  incomplete_details: z.object({ reason: text }).nullish(),
  error: z.unknown().optional(),
  usage: usage.nullish(),
});

export const event = z.compile(
  z.object({
    type: text,
    output_index: count,
    item_id: text,
    summary_index: count,
    // Event types that the decoder ignores may use these field names for other kinds of value.
    delta: text.catch(undefined),
    arguments: text.catch(undefined),
    annotation: link.nullish().catch(undefined),
    item: item.nullish(),
    response: response.nullish(),
  }),
);

export type Link = z.infer<typeof link>;
export type Part = z.infer<typeof part>;
export type OutputItem = z.infer<typeof item>;
export type ResponseUsage = z.infer<typeof usage>;
export type ResponseBody = z.infer<typeof response>;
export type ResponseEvent = z.infer<typeof event>;
