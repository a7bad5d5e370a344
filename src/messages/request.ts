// The Anthropic Messages request: the one form that a request has inside the router.
// Fields that are not named here are kept, on the request and on every block.
import type { JsonObject } from '../base/json.js';

export const EFFORTS = ['none', 'minimal', 'low', 'medium', 'high', 'xhigh', 'max'] as const;
/**
 * How much a model should reason. From the least to the most: `none`, `minimal`, `low`, `medium`, `high`, `xhigh` and
 * `max`.
 */
export type Effort = (typeof EFFORTS)[number];

/** What content blocks and tools have in common. */
export interface Cacheable {
  /** Marks the end of a prefix for the provider to cache, such as `{ type: 'ephemeral' }`. */
  cache_control?: JsonObject;
  /** Fields that the router does not know are kept. */
  [field: string]: unknown;
}

/** A block of text. */
export interface TextBlock extends Cacheable {
  type: 'text';
  /** The text itself. */
  text: string;
}

/**
 * Where an image or a document comes from: inline bytes (`base64`), a `url`, plain `text`, other blocks (`content`), or
 * an upload to Anthropic's Files API (`file`).
 */
export type MediaSource =
  | {
      type: 'base64';
      /** The MIME type, such as `image/png`. */
      media_type: string;
      /** The bytes, encoded as base64. */
      data: string;
    }
  | {
      type: 'url';
      /** The address of the file. */
      url: string;
    }
  | {
      type: 'text';
      /** The text of the document. */
      data: string;
    }
  | {
      type: 'content';
      /** The content of the document. */
      content: string | Block[];
    }
  | { type: 'file' };

/** An image, or a document such as a PDF. */
export interface MediaBlock extends Cacheable {
  type: 'image' | 'document';
  /** The file's data, or where to find it. */
  source: MediaSource;
  /** The title of a document. */
  title?: string;
}

/** A tool call in an assistant message. */
export interface ToolUseBlock extends Cacheable {
  type: 'tool_use';
  /** The id that the call's result refers to. */
  id: string;
  /** The name of the tool. */
  name: string;
  /** The parsed arguments. */
  input: JsonObject;
}

/** The result of a tool call, in the user message that follows the call. */
export interface ToolResultBlock extends Cacheable {
  type: 'tool_result';
  /** The id of the `tool_use` block that this answers. */
  tool_use_id: string;
  /** The tool's output. */
  content?: string | Block[];
  /** Whether the tool failed. */
  is_error?: boolean;
}

/** The model's reasoning, in an assistant message. */
export interface ThinkingBlock extends Cacheable {
  type: 'thinking';
  /** The text of the reasoning. It is empty if the block only holds carried state. */
  thinking: string;
  /** Anthropic's signature of the text, or the router's carried state. Do not change it. */
  signature?: string;
}

/** Loads a deferred tool, so that the model may call it. It appears in the result of a tool search. */
export interface ToolReferenceBlock extends Cacheable {
  type: 'tool_reference';
  /** The name of the tool to load. */
  tool_name: string;
}

/**
 * Any other block. At run time its `type` may be any string. Only a few are declared, so that TypeScript can narrow a
 * `Block`.
 */
export interface OtherBlock extends Cacheable {
  type: 'redacted_thinking' | 'server_tool_use' | 'web_search_tool_result' | 'search_result';
}

/** One block of a message's content, as in Anthropic's Messages API. Its `type` tells which. */
export type Block =
  TextBlock | MediaBlock | ToolUseBlock | ToolResultBlock | ThinkingBlock | ToolReferenceBlock | OtherBlock;

/** One message of the conversation. */
export interface Message {
  /** Who wrote the message. Tool results are in `user` messages, and an unknown role is read as `system`. */
  role: 'user' | 'assistant' | 'system';
  /** A string or a list of blocks. `blocksOf` and `textOf` read either form. */
  content: string | Block[];
  /** Fields that the router does not know are kept. */
  [field: string]: unknown;
}

/** A tool that a request offers to the model. */
export interface Tool extends Cacheable {
  /** The name that the model calls. */
  name: string;
  /** Set on Anthropic's own tools, such as `web_search_20250305`, which have no schema. */
  type?: string;
  /** Tells the model what the tool does and when to use it. */
  description?: string;
  /** The JSON Schema of the tool's input. */
  input_schema?: JsonObject;
  /** Hides the tool from the model until a `tool_reference` block loads it. */
  defer_loading?: boolean;
}

/**
 * Whether the model may call tools (`auto`), must call one (`any`), must call a named one (`tool`), or may call `none`.
 */
export type ToolChoice = (
  | { type: 'auto' | 'any' | 'none' }
  | {
      type: 'tool';
      /** The tool that the model must call. */
      name: string;
    }
) & {
  /** Asks for at most one tool call in the reply. */
  disable_parallel_tool_use?: boolean;
};

/** OpenRouter's `provider` object, with which a request narrows its targets. */
export interface ProviderPreferences {
  /** The names of the providers to try first, in this order. */
  order?: string[];
  /** The names of the only providers that may be used. */
  only?: string[];
  /** The names of providers to leave out. */
  ignore?: string[];
  /** With `false`, only the providers in `order` are used, or else only the first target. */
  allow_fallbacks?: boolean;
  /** Leaves out models that lack a parameter which the request uses. */
  require_parameters?: boolean;
  /** With `deny`, leaves out models whose provider may keep prompts or train on them. */
  data_collection?: 'allow' | 'deny';
  /** Keeps only models whose weights have one of these precisions, such as `fp8`. */
  quantizations?: string[];
}

/** A request in the form of Anthropic's Messages API. Hooks see this form whichever protocol the client speaks. */
export interface MessagesRequest {
  /** The model that the client asked for. The model that answers is `ctx.target.model`. */
  model: string;
  /** The most tokens that the reply may have. */
  max_tokens: number;
  /** The conversation, oldest message first. */
  messages: Message[];
  /** The system prompt. */
  system?: string | TextBlock[];
  /** The tools that the request declares. `offeredTools` returns those that the model may call now. */
  tools?: Tool[];
  /** Whether the model may or must call a tool. */
  tool_choice?: ToolChoice;
  /** Whether the client wants the reply as a stream. */
  stream?: boolean;
  /** Whether the model should reason before it answers. */
  thinking?: {
    /** `enabled`, `adaptive` or `disabled`. Any value but `disabled` asks for thinking. */
    type: string;
    /** The most tokens to spend on reasoning. */
    budget_tokens?: number;
  };
  /** The reasoning effort and the format of the reply. */
  output_config?: {
    /** How much the model should reason. It is usually an `Effort`, but the client may send any string. */
    effort?: string;
    /** Asks for the reply as JSON. */
    format?: {
      /** The JSON Schema that the reply must match. */
      schema: JsonObject;
    };
  };
  /** Strings that end the reply when the model writes one. */
  stop_sequences?: string[];
  /** The sampling temperature. A higher value gives more varied replies. */
  temperature?: number;
  /** Samples only from the likeliest tokens whose probabilities add up to this value. */
  top_p?: number;
  /** Samples only from this many of the likeliest tokens. */
  top_k?: number;
  /** The request's own preferences among the targets of its route. */
  provider?: ProviderPreferences;
  /** Fields that the router does not know are kept. */
  [field: string]: unknown;
}

export function textBlock(text: string): TextBlock {
  return { type: 'text', text };
}

/** Returns a text block to put in the place of another block. It keeps that block's cache marker. */
export function replaceWithText({ cache_control }: Block, text: string): TextBlock {
  return { ...textBlock(text), ...(cache_control && { cache_control }) };
}

/**
 * Returns content as a list of blocks. A string becomes a new text block, so editing that block does not change the
 * message.
 *
 * @example
 * ```ts
 * const hasImage = ctx.request.messages.some(({ content }) => blocksOf(content).some(({ type }) => type === 'image'));
 * ```
 */
export function blocksOf<B extends Block>(content: string | B[] | undefined): (B | TextBlock)[] {
  return typeof content === 'string' ? [textBlock(content)] : (content ?? []);
}

/**
 * Returns the text blocks of some content, joined by blank lines. Text inside tool results is not included.
 *
 * @example
 * ```ts
 * const systemPrompt = textOf(ctx.request.system);
 * ```
 */
export function textOf(content: string | Block[] | undefined): string {
  if (typeof content === 'string') return content;
  return (content ?? [])
    .filter((block) => block.type === 'text')
    .map((block) => block.text)
    .join('\n\n');
}

/** Returns every block of some content, including the blocks inside tool results. */
export function flattenBlocks(content: string | Block[] | undefined): Block[] {
  return blocksOf(content).flatMap((block) =>
    block.type === 'tool_result' ? [block, ...blocksOf(block.content)] : block,
  );
}

export function asksForThinking({ thinking }: MessagesRequest): boolean {
  return thinking !== undefined && thinking.type !== 'disabled';
}

/**
 * Returns the messages since the user last spoke. They start with the last user message that has no tool result.
 *
 * @example
 * ```ts
 * const [question] = currentTurn(ctx.request);
 * const wantsReview = textOf(question?.content).includes('#review');
 * ```
 */
export function currentTurn({ messages }: MessagesRequest): Message[] {
  const start = messages.findLastIndex(
    ({ role, content }) => role === 'user' && !blocksOf(content).some((block) => block.type === 'tool_result'),
  );
  return messages.slice(Math.max(0, start));
}
