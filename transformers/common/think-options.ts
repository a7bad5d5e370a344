import { z } from 'zod';

/** Where a reply's think section is, both for taking it out and for reading no call in it. */
export const thinkOptions = z.strictObject({
  /** The pairs that open and close a think section. The first that fits counts. */
  tags: z.array(z.tuple([z.string().min(1), z.string().min(1)])).default([
    ['<think>', '</think>'],
    ['[THINK]', '[/THINK]'],
  ]),
  /** The model's template writes the opening tag, so a reply starts inside the section. */
  startsOpen: z.boolean().default(false),
});

export type ThinkOptions = z.infer<typeof thinkOptions>;
