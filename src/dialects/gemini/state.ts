import { z } from 'zod';

const callState = z.object({ id: z.string().optional(), signature: z.string().optional() });

/** What a turn must bring back. Transcripts keep it for good, so fields may only be added. */
export const turnState = z.object({
  /** By a key of our own, since the provider's ids may be missing or repeat. */
  calls: z.record(z.string(), callState),
  /** The signature that came on a part other than a call. */
  signature: z.string().optional(),
});

export type CallState = z.infer<typeof callState>;
export type TurnState = z.infer<typeof turnState>;
