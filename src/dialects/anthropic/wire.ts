// The schemas of a Messages reply.

import { z } from 'zod';
import { listWithoutNulls, looseArguments, looseText, optionalCount, optionalText } from '../decoding/parse.js';

/** Thinking blocks that travel as carried state, so that only the target that made them gets them back. */
export const carriedThinking = z.array(
  z.union([
    z.object({ type: z.literal('thinking'), thinking: z.string(), signature: z.string() }),
    z.object({ type: z.literal('redacted_thinking'), data: z.string() }),
  ]),
);

const index = z.number().default(0);

const usage = z.looseObject({
  input_tokens: optionalCount,
  cache_read_input_tokens: optionalCount,
  cache_creation_input_tokens: optionalCount,
  output_tokens: optionalCount,
});
/** Reads the tokens written to the one-hour cache out of a usage report's `cache_creation`. */
export const cacheCreation = z
  .object({ ephemeral_1h_input_tokens: optionalCount })
  .transform(({ ephemeral_1h_input_tokens }) => ephemeral_1h_input_tokens)
  .catch(undefined);
const block = z.looseObject({ type: z.string() });
const ending = z.looseObject({ stop_reason: optionalText, stop_sequence: optionalText });

export const wholeMessage = ending.extend({ content: listWithoutNulls(block).nullable(), usage: usage.nullish() });
export const messageStart = z.object({ message: wholeMessage.partial() });
export const blockStart = z.object({ index, content_block: block });
export const blockDelta = z.object({ index, delta: block });
export const blockStop = z.object({ index });
export const messageDelta = z.looseObject({ delta: ending.default({}), usage: usage.nullish() });

export const textFields = z.looseObject({ text: looseText });
export const thinkingFields = z.looseObject({ thinking: looseText, signature: optionalText });
export const callFields = z.looseObject({ id: optionalText, name: optionalText, input: z.unknown().optional() });
export const inputDelta = z.object({ partial_json: looseArguments });

export type WireBlock = z.infer<typeof block>;
export type WireUsage = z.infer<typeof usage>;
export type WireEnding = z.infer<typeof ending>;
export type WireMessage = z.infer<typeof messageStart>['message'];
