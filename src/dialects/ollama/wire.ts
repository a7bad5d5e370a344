// Ollama's /api/chat as it goes over the wire. The reply's schema names only what is read.

import { z } from 'zod';
import type { JsonObject } from '../../base/json.js';
import { count, text } from '../reading.js';

export interface OllamaMessage extends JsonObject {
  role: 'system' | 'user' | 'assistant' | 'tool';
  content: string;
  thinking?: string;
  /** Bare base64. */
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

/** What a turn carries back to the model that made it. */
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
