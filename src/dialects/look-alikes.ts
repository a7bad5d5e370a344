// Reads what hosts that imitate a protocol send in place of its own forms.
import { z } from 'zod';
import type { StopReason } from '../messages/events.js';

/** A piece of a reply. Some hosts parse each token as JSON, so that `42` or `true` arrives without its quotes. */
export const replyText = z.union([z.string(), z.union([z.number(), z.boolean()]).transform(String)]).nullish();

/** The finish reasons of other protocols and of inference servers. Only those with one clear meaning are here. */
const FOREIGN_REASONS = new Map<string, StopReason>([
  ['stop', 'end_turn'],
  ['end', 'end_turn'],
  ['end_turn', 'end_turn'],
  ['eos', 'end_turn'],
  ['eos_token', 'end_turn'],
  ['complete', 'end_turn'],
  ['completed', 'end_turn'],
  ['stop_sequence', 'end_turn'],
  ['tool_use', 'tool_use'],
  ['tool_call', 'tool_use'],
  ['tool_calls', 'tool_use'],
  ['function_call', 'tool_use'],
  ['length', 'max_tokens'],
  ['max_tokens', 'max_tokens'],
  ['model_length', 'max_tokens'],
  ['refusal', 'refusal'],
  ['content_filter', 'refusal'],
  ['sensitive', 'refusal'],
]);

/** Returns the meaning of a finish reason that a host passed on from the server behind it, if it is known. */
export function findForeignStopReason(reason: string): StopReason | undefined {
  return FOREIGN_REASONS.get(reason.toLowerCase());
}
