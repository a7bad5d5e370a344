// What providers' refusals have shown of one target, in the form in which it is saved.

import { z } from 'zod';
import { quirkOverrides } from '../../config/quirks-schema.js';
import { EFFORTS } from '../../messages/request.js';
import { CONDITIONS, type Condition, type TargetPatch } from '../target.js';

export const LEARNED_VERSION = 1;
export const DAY_MS = 24 * 60 * 60_000;
export const LEARNED_LIFE_MS = 7 * DAY_MS;

/** A correction that is true of the model, whoever asks. */
export interface LearnedCorrection {
  patch: TargetPatch;
  /** Set if the correction applies only to requests that meet this condition. */
  when?: Condition | undefined;
  /** The reason, such as "its output limit is 8192". */
  note: string;
  time: number;
}

export interface ProbeRecord {
  /** The names of the features that the probe had. */
  features: string[];
  /** A probe that was rate-limited or timed out is `inconclusive`. It counts only towards the daily limit. */
  result: 'accepted' | 'refused' | 'inconclusive';
  time: number;
}

export interface LearnedRecord {
  /** Identifies the weights that a local server had under the model's name. */
  weightsId?: string | undefined;
  /** Oldest first. */
  corrections: LearnedCorrection[];
  /** The probes of the last day, oldest first. */
  probes: ProbeRecord[];
}

// No refusal can change where a request or its key goes, so a file that sets those quirks counts as damaged.
const patch = z
  .strictObject({
    maxOutput: z.int().positive(),
    vision: z.boolean(),
    effort: z.enum(EFFORTS),
    quirks: quirkOverrides.omit({ hosting: true, keyHeader: true }),
  })
  .partial();

export const savedRecord = z.object({
  version: z.literal(LEARNED_VERSION),
  weightsId: z.string().optional(),
  corrections: z.array(z.object({ patch, when: z.enum(CONDITIONS).optional(), note: z.string(), time: z.number() })),
  probes: z.array(
    z.object({
      features: z.array(z.string()),
      result: z.enum(['accepted', 'refused', 'inconclusive']),
      time: z.number(),
    }),
  ),
});
