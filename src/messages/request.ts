// The Anthropic Messages request: the one form that a request has inside the router.
// Fields that are not named here are kept, on the request and on every block.
import type { JsonObject } from '../base/json.js';

export const EFFORTS = ['none', 'minimal', 'low', 'medium', 'high', 'xhigh', 'max'] as const;
export type Effort = (typeof EFFORTS)[number];

export interface Cacheable {
  cache_control?: JsonObject;
  [field: string]: unknown;
}

export interface TextBlock extends Cacheable {
  type: 'text';
  text: string;
}

export type MediaSource =
  | { type: 'base64'; media_type: string; data: string }
  | { type: 'url'; url: string }
  | { type: 'text'; data: string }
  | { type: 'content'; content: string | Block[] }
  | { type: 'file' };

export interface MediaBlock extends Cacheable {
  type: 'image' | 'document';
  source: MediaSource;
  title?: string;
}

export interface ToolUseBlock extends Cacheable {
  type: 'tool_use';
  id: string;
  name: string;
  input: JsonObject;
}

export interface ToolResultBlock extends Cacheable {
  type: 'tool_result';
  tool_use_id: string;
  content?: string | Block[];
  is_error?: boolean;
}

export interface ThinkingBlock extends Cacheable {
  type: 'thinking';
  thinking: string;
  signature?: string;
}

export interface ToolReferenceBlock extends Cacheable {
  type: 'tool_reference';
  tool_name: string;
}

/** Any other block. Its `type` may be any string; naming a few keeps `Block` a union that narrows. */
export interface OtherBlock extends Cacheable {
  type: 'redacted_thinking' | 'server_tool_use' | 'web_search_tool_result' | 'search_result';
}

export type Block =
  TextBlock | MediaBlock | ToolUseBlock | ToolResultBlock | ThinkingBlock | ToolReferenceBlock | OtherBlock;

export interface Message {
  role: 'user' | 'assistant' | 'system';
  content: string | Block[];
  [field: string]: unknown;
}

export interface Tool extends Cacheable {
  name: string;
  /** Set on Anthropic's own tools, such as `web_search_20250305`, which have no schema. */
  type?: string;
  description?: string;
  input_schema?: JsonObject;
  defer_loading?: boolean;
}

export type ToolChoice = ({ type: 'auto' | 'any' | 'none' } | { type: 'tool'; name: string }) & {
  disable_parallel_tool_use?: boolean;
};

/** OpenRouter's `provider` object, with which a request narrows its targets. */
export interface ProviderPreferences {
  order?: string[];
  only?: string[];
  ignore?: string[];
  allow_fallbacks?: boolean;
  require_parameters?: boolean;
  data_collection?: 'allow' | 'deny';
  quantizations?: string[];
}

export interface MessagesRequest {
  model: string;
  max_tokens: number;
  messages: Message[];
  system?: string | TextBlock[];
  tools?: Tool[];
  tool_choice?: ToolChoice;
  stream?: boolean;
  thinking?: { type: string; budget_tokens?: number };
  output_config?: { effort?: string; format?: { schema: JsonObject } };
  stop_sequences?: string[];
  temperature?: number;
  top_p?: number;
  top_k?: number;
  provider?: ProviderPreferences;
  [field: string]: unknown;
}

export function textBlock(text: string): TextBlock {
  return { type: 'text', text };
}

/** Content as blocks, whichever way it was written. A string becomes a new block: editing that changes nothing. */
export function blocksOf<B extends Block>(content: string | B[] | undefined): (B | TextBlock)[] {
  return typeof content === 'string' ? [textBlock(content)] : (content ?? []);
}

/** The text blocks of some content, joined. Text inside tool results is not included. */
export function textOf(content: string | Block[] | undefined): string {
  if (typeof content === 'string') return content;
  return (content ?? [])
    .filter((block) => block.type === 'text')
    .map((block) => block.text)
    .join('\n\n');
}

/** Every block of some content, with those inside tool results. */
export function flattenBlocks(content: string | Block[] | undefined): Block[] {
  return blocksOf(content).flatMap((block) =>
    block.type === 'tool_result' ? [block, ...blocksOf(block.content)] : block,
  );
}

export function asksForThinking({ thinking }: MessagesRequest): boolean {
  return thinking !== undefined && thinking.type !== 'disabled';
}

/** The messages since the user last spoke, that message included. */
export function currentTurn({ messages }: MessagesRequest): Message[] {
  const start = messages.findLastIndex(
    ({ role, content }) => role === 'user' && !blocksOf(content).some((block) => block.type === 'tool_result'),
  );
  return messages.slice(Math.max(0, start));
}
