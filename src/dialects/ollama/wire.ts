// The request types and reply schema of Ollama's /api/chat. The schema lists only the fields that the decoder reads.

import { z } from 'zod';
import type { JsonObject } from '../../base/json.js';
import { looseText, optionalCount, optionalText } from '../decoding/parse.js';

export interface OllamaMessage extends JsonObject {
  role: 'system' | 'user' | 'assistant' | 'tool';
  content: string;
  thinking?: string;
  /** Base64 data, without a `data:` prefix. */
  images?: string[];
  tool_calls?: { id: string; function: { index: number; name: string; arguments: unknown } }[];
  tool_name?: string;
  tool_call_id?: string;
}

export interface OllamaTool {
  type: 'function';
  function: { name: string; description?: string; parameters: JsonObject };
}

export interface OllamaRequest extends JsonObject {
  model: string;
  messages: OllamaMessage[];
  tools?: OllamaTool[];
  options: JsonObject;
}

/** The carried state of an Ollama turn: the thinking that goes back to the model that wrote it. */
export const turnState = z.object({ thinking: z.string() });

const call = z.object({
  id: looseText,
  function: z.object({ name: optionalText, arguments: z.unknown().optional() }),
});

/** A line of a stream. A whole reply has the same shape. */
export const line = z.object({
  message: z.object({ content: looseText, thinking: looseText, tool_calls: z.array(call).nullish() }).nullish(),
  done: z.boolean().nullish(),
  done_reason: optionalText,
  prompt_eval_count: optionalCount,
  eval_count: optionalCount,
});
