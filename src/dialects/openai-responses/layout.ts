// What a turn remembers of the items that it was made of, so that they can go back in their order. Text and arguments
// are not kept here: they come from the transcript, where a transformer may have repaired them.
import { z } from 'zod';

const parts = z.array(z.object({ type: z.string(), text: z.string() }));

const entry = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('reasoning'),
    id: z.string().optional(),
    summary: parts,
    content: parts.optional(),
    encrypted_content: z.string().optional(),
  }),
  /** `length` is stated where several messages share the turn's text. */
  z.object({ type: z.literal('message'), length: z.int().positive().optional(), phase: z.string().optional() }),
  z.object({ type: z.literal('function_call') }),
]);

export const layout = z.array(entry);

export type LayoutEntry = z.infer<typeof entry>;
