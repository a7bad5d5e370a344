import { z } from 'zod';

const callState = z.object({ id: z.string().optional(), signature: z.string().optional() });

/** The carried state of a Gemini turn. Clients' transcripts keep it indefinitely, so fields may only be added. */
export const turnState = z.object({
  /** Keyed by an id that the decoder generates, since Gemini's own call ids may be missing or repeat. */
  calls: z.record(z.string(), callState),
  /** The signature that came on a part other than a tool call. */
  signature: z.string().optional(),
});

export type GeminiCallState = z.infer<typeof callState>;
export type GeminiTurnState = z.infer<typeof turnState>;
