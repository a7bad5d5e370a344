import { z } from 'zod';

/** The tags around one of gpt-oss's `analysis` messages, of which a reply may have several. */
export const ANALYSIS_TAGS: [string, string] = ['<|channel|>analysis<|message|>', '<|end|>'];

/**
 * The options that locate a reply's think section. `think-tags` uses them to extract the section, and `text-tools` and
 * `prompt-tools` to ignore tool calls inside it.
 */
export const thinkOptions = z.strictObject({
  /** The pairs of tags that open and close a think section. The first pair that matches is used. */
  tags: z.array(z.tuple([z.string().min(1), z.string().min(1)])).default([
    ['<think>', '</think>'],
    ['[THINK]', '[/THINK]'],
    // gpt-oss, Gemma 4, Command, MiniMax M3 and Seed.
    ANALYSIS_TAGS,
    ['<|channel>thought', '<channel|>'],
    ['<|START_THINKING|>', '<|END_THINKING|>'],
    ['<mm:think>', '</mm:think>'],
    ['<seed:think>', '</seed:think>'],
  ]),
  /** Whether the model's chat template writes the opening tag, so that a reply starts inside the section. */
  startsOpen: z.boolean().default(false),
});

export type ThinkOptions = z.infer<typeof thinkOptions>;
