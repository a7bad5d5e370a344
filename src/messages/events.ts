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
export type StopReason = (typeof STOP_REASONS)[number];

/** The three input counts are disjoint: the prompt's size is their sum. */
export interface Usage {
  input: number;
  cacheRead: number;
  cacheWrite: number;
  output: number;
  /** What the provider says that it charged. */
  costUsd?: number;
  /** The provider reported no counts, so these are the router's. */
  estimated?: boolean;
  /** More fields for the client's `usage` object. */
  extra?: JsonObject;
}

/** A whole call. `arguments` is JSON text, as the model wrote it. */
export interface ToolCall {
  type: 'toolCall';
  id: string;
  name: string;
  arguments: string;
  /** More fields for the client's `tool_use` block. */
  extra?: JsonObject;
}

export interface Stop {
  type: 'stop';
  reason: StopReason;
  sequence?: string;
}

/** A change to a block, as Anthropic streams it, of a kind that has no event of its own. A citation is one. */
export interface OtherDelta extends JsonObject {
  /** It may be any string; naming one keeps unions of deltas narrowing. */
  type: 'citations_delta';
}

/** Fields that the router does not know, for the message, for the `message_delta` event, or for that event's `delta`. */
export interface ExtraFields {
  type: 'extra';
  place: 'message' | 'ending' | 'delta';
  fields: JsonObject;
}

/** What a reply is made of. More kinds may be added, so pass on those that you do not know. */
export type ReplyEvent =
  | { type: 'text'; text: string }
  | { type: 'thinking'; text: string }
  | ToolCall
  | { type: 'block'; block: Block; deltas?: OtherDelta[] }
  /** The text or thinking that follows is a new block, with these further fields. */
  | { type: 'border'; fields?: JsonObject }
  /** It belongs to the text or thinking that is being written. */
  | { type: 'delta'; delta: OtherDelta }
  /** Ends the thinking with Anthropic's own signature, which holds only while that thinking is unchanged. */
  | { type: 'signature'; signature: string }
  | ExtraFields
  | { type: 'usage'; usage: Usage }
  | Stop
  | { type: 'carry'; entry: CarriedEntry };

export type Events = AsyncIterable<ReplyEvent>;

export const NO_USAGE: Readonly<Usage> = { input: 0, cacheRead: 0, cacheWrite: 0, output: 0 };

export function promptSize({ input, cacheRead, cacheWrite }: Usage): number {
  return input + cacheRead + cacheWrite;
}

export function newId(prefix: string): string {
  return `${prefix}_${randomUUID().replaceAll('-', '').slice(0, 24)}`;
}

/** An id for a `toolCall` event. Claude Code loses a call whose id it has seen before. */
export function newToolCallId(): string {
  return newId('toolu');
}
