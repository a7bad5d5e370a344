// A Chat Completions request and its chunks, as the dialect writes them and as transformers see them.
import type { JsonObject } from '../../base/json.js';

export type ChatPart = JsonObject &
  (
    | { type: 'text'; text: string }
    | { type: 'image_url'; image_url: { url: string } }
    | { type: 'file'; file: { filename: string; file_data: string } }
  );

export interface ChatToolCall extends JsonObject {
  id: string;
  type: 'function';
  function: { name: string; arguments: string };
}

export interface ChatMessage extends JsonObject {
  role: 'system' | 'user' | 'assistant' | 'tool';
  content: string | ChatPart[] | null;
  tool_calls?: ChatToolCall[];
  tool_call_id?: string;
}

export interface ChatRequest extends JsonObject {
  model: string;
  messages: ChatMessage[];
  tools?: { type: 'function'; function: { name: string; description?: string; parameters: JsonObject } }[];
}

/** A chunk as a transformer sees it: not yet checked, so any field may be missing or odd. */
export interface ChatChunk extends JsonObject {
  choices?: { delta?: JsonObject; message?: JsonObject; finish_reason?: string | null }[];
}
