// The request types and reply schema of Ollama's /api/chat. The schema lists only the fields that the decoder reads.

import { z } from 'zod';
import type { JsonObject } from '../../base/json.js';
import { count, text } from '../reading.js';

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

const call = z.object({ id: text, function: z.object({ name: text, arguments: z.unknown().optional() }) });

/** A line of a stream. A whole reply has the same shape. */
export const line = z.compile(
  z.object({
    message: z.object({ content: text, thinking: text, tool_calls: z.array(call).nullish() }).nullish(),
    done: z.boolean().nullish(),
    done_reason: text,
    prompt_eval_count: count,
    eval_count: count,
  }),
);
