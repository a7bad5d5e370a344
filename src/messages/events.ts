// The events in which a reply travels inside the router, whatever the provider's dialect and the client's protocol.
import { randomUUID } from 'node:crypto';
import type { JsonObject } from '../base/json.js';
import type { Block } from './request.js';
import type { CarriedEntry } from './signature.js';

export const STOP_REASONS = [
  'end_turn',
  'tool_use',
  'max_tokens',
  'stop_sequence',
  'refusal',
  'pause_turn',
  'model_context_window_exceeded',
] as const;
/**
 * Why a reply ended, by Anthropic's names.
 * - `end_turn`: the model finished its answer.
 * - `tool_use`: the model waits for the results of its tool calls.
 * - `max_tokens`: the reply reached its output limit.
 * - `stop_sequence`: the model wrote one of the request's `stop_sequences`.
 * - `refusal`: the model or a content filter declined to answer.
 * - `pause_turn`: the provider paused a long turn, which goes on when the client sends the reply back.
 * - `model_context_window_exceeded`: the reply filled the model's context window.
 */
export type StopReason = (typeof STOP_REASONS)[number];

/** Whether the model ended the reply by itself, with an answer or with tool calls. */
export function isNormalEnd(reason: StopReason): boolean {
  return reason === 'end_turn' || reason === 'tool_use';
}

/** The token counts of a reply. The three input counts do not overlap, so the prompt's size is their sum. */
export interface Usage {
  /** Prompt tokens that were neither read from the provider's cache nor written to it. */
  input: number;
  /** Prompt tokens that were read from the provider's cache. */
  cacheRead: number;
  /** Prompt tokens that were written to the provider's cache. */
  cacheWrite: number;
  /** How many of the `cacheWrite` tokens went to a cache that lasts an hour, which costs more. */
  cacheWrite1h?: number;
  /** The tokens of the reply, reasoning included. */
  output: number;
  /** The cost in US dollars, if the provider reported one. */
  costUsd?: number;
  /** Set when the provider reported no counts, and these are the router's estimates. */
  estimated?: boolean;
  /** More fields for the client's `usage` object. */
  extra?: JsonObject;
}

/** The event for one complete tool call. The client gets the calls only when the reply has ended without an error. */
export interface ToolCall {
  type: 'toolCall';
  /** The call's id. The router replaces an id that is malformed or already in the history. See `newToolCallId`. */
  id: string;
  /** The name of the tool. */
  name: string;
  /** The arguments as JSON text, as the model wrote them. They may be malformed. */
  arguments: string;
  /** More fields for the client's `tool_use` block. */
  extra?: JsonObject;
}

/** The event that says why a reply ended. A reply without one is a failure. */
export interface Stop {
  type: 'stop';
  /** Why the reply ended. The router picks between `end_turn` and `tool_use` by whether there are tool calls. */
  reason: StopReason;
  /** The stop sequence that matched, if `reason` is `stop_sequence`. */
  sequence?: string;
}

/** A delta of Anthropic's stream that has no reply event of its own, such as a citation. */
export interface OtherDelta extends JsonObject {
  /** At run time this may be any string. Only one is declared, so that TypeScript can narrow a union of deltas. */
  type: 'citations_delta';
}

/** The event that passes fields of an Anthropic reply to the client, when the router does not know them. */
export interface ExtraFields {
  type: 'extra';
  /**
   * Where the fields go in Anthropic's stream: in the `message` of `message_start` (`message`), in the `message_delta`
   * event (`ending`), or in that event's `delta` (`delta`).
   */
  place: 'message' | 'ending' | 'delta';
  /** The fields to add. */
  fields: JsonObject;
}

/**
 * One piece of a reply. More kinds may be added, so pass on every event that you do not recognise.
 * - `text`: the next piece of the answer.
 * - `thinking`: the next piece of the model's reasoning. The client gets it only if the request asked for thinking.
 * - `toolCall`: one complete tool call.
 * - `block`: any other complete content block, such as the results of a web search.
 * - `border`: ends the open text or thinking block, so that what follows starts a new one.
 * - `delta`: another change to the open text or thinking block, such as a citation.
 * - `signature`: ends the thinking block with Anthropic's own signature.
 * - `extra`: fields of an Anthropic reply that the router does not know.
 * - `usage`: the token counts. A later one replaces an earlier one.
 * - `stop`: why the reply ended. Every reply must have one.
 * - `carry`: carried state to store in the turn, such as a value given to `ctx.carry`.
 */
export type ReplyEvent =
  | {
      type: 'text';
      /** The next piece of the answer. It may be split anywhere, even inside a word. */
      text: string;
    }
  | {
      type: 'thinking';
      /** The next piece of the reasoning. It may be split anywhere, even inside a word. */
      text: string;
    }
  | ToolCall
  | {
      type: 'block';
      /** The complete content block. */
      block: Block;
      /** Changes to stream after the block has started, such as its citations. */
      deltas?: OtherDelta[];
    }
  | {
      type: 'border';
      /** More fields for the text or thinking block that starts next. */
      fields?: JsonObject;
    }
  | {
      type: 'delta';
      /** A change to the open text or thinking block. If none is open, it applies to the next. */
      delta: OtherDelta;
    }
  | {
      type: 'signature';
      /** Anthropic's signature of the thinking block. It is valid only while that thinking is unchanged. */
      signature: string;
    }
  | ExtraFields
  | {
      type: 'usage';
      /** The counts for the whole reply so far. */
      usage: Usage;
    }
  | Stop
  | {
      type: 'carry';
      /** The state to carry. It replaces an earlier entry with the same owner and target. */
      entry: CarriedEntry;
    };

/** A reply as a stream of events. `next()` and `handle` both return one. */
export type Events = AsyncIterable<ReplyEvent>;

export const NO_USAGE: Readonly<Usage> = { input: 0, cacheRead: 0, cacheWrite: 0, output: 0 };

export function countPromptTokens({ input, cacheRead, cacheWrite }: Usage): number {
  return input + cacheRead + cacheWrite;
}

export function newId(prefix: string): string {
  return `${prefix}_${randomUUID().replaceAll('-', '').slice(0, 24)}`;
}

/**
 * Returns a new id for a `toolCall` event. Ids must be unique, since Claude Code loses a call whose id it has seen.
 *
 * @example
 * ```ts
 * const call: ToolCall = {
 *   type: 'toolCall',
 *   id: newToolCallId(),
 *   name: 'Read',
 *   arguments: JSON.stringify({ file_path: '/app/README.md' }),
 * };
 * ```
 */
export function newToolCallId(): string {
  return newId('toolu');
}
