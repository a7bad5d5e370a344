// What the remedies share. A remedy turns one meaning of an error into a change to the target's facts or quirks, so
// that the next attempt is encoded from the original request like any other.

import type { Quirks } from '../../../config/quirks.js';
import type { ProviderError } from '../../../dialects/errors/provider-error.js';
import type { Match } from '../../../dialects/errors/wording.js';
import type { Prompt } from '../../../dialects/prompt.js';
import type { Block } from '../../../messages/request.js';
import type { Condition, TargetPatch } from '../../../models/target.js';
import type { SentRequest } from '../../call/call.js';
import type { Diagnosis } from '../correction.js';
import { listBlocks } from '../refused-blocks.js';

/** A request that was sent, its error, and the wording in that error that a remedy is asked about. */
export interface Refusal extends SentRequest {
  error: ProviderError;
  match: Match;
  /** The quirks that the request was sent with. */
  quirks: Quirks;
}

/** Returns nothing unless its answer would change what was sent. */
export type Remedy = (refusal: Refusal) => Diagnosis | undefined;

/** A correction that is true of the model, for every caller. */
export function correctModel(patch: TargetPatch, note: string, when?: Condition): Diagnosis {
  return { correction: { patch, lasting: true, note, ...(when && { when }) } };
}

/** A correction for this request only. */
export function correctRequest(patch: TargetPatch, note: string): Diagnosis {
  return { correction: { patch, lasting: false, note } };
}

/** A correction that the error only hints at. */
export function guess(patch: TargetPatch, note: string): Diagnosis {
  return { guess: { patch, lasting: false, note } };
}

/**
 * Returns the condition for something that is refused beside thinking. There is none if the request did not ask for
 * thinking, because the model then thinks by default and refuses that thing in every request.
 */
export function findThinkingCondition({ reasoning }: Prompt): Condition | undefined {
  return reasoning.on ? 'thinking' : undefined;
}

export function countBlocks({ request }: Prompt, ...types: Block['type'][]): number {
  return listBlocks(request).filter(({ type }) => types.includes(type)).length;
}
