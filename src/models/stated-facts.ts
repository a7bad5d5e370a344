// What a provider's list or the catalogue may say of a model. Both are other people's text, so they can state only the
// numbers, flags and levels here, and nothing that bears on where a request goes.

import { z } from 'zod';
import type { ModelFacts, Price } from '../config/model-facts.js';
import { TIME_OF_DAY } from '../config/rates.js';
import { EFFORTS } from '../messages/request.js';

const count = z.int().positive();
const rate = z.number().nonnegative();
const rates = {
  input: rate,
  output: rate,
  cacheRead: rate.optional(),
  cacheWrite: rate.optional(),
  cacheWrite1h: rate.optional(),
};
const timeOfDay = z.string().regex(TIME_OF_DAY);
const peakPeriod = z.object({ from: timeOfDay, to: timeOfDay, multiplier: rate, weekdaysOnly: z.boolean().optional() });
/** Unlike the config's price, this drops the keys that it does not know, and takes no number written as a string. */
const price = z.object({
  ...rates,
  tiers: z.array(z.object({ ...rates, above: count })).optional(),
  peakHours: z.array(peakPeriod).optional(),
} satisfies Record<keyof Price, z.ZodType>);

export const statedFacts = z
  .object({
    contextWindow: count,
    maxInput: count,
    maxOutput: count,
    vision: z.boolean(),
    documents: z.boolean(),
    tools: z.boolean(),
    search: z.boolean(),
    effortLevels: z.array(z.enum(EFFORTS)),
    parameters: z.array(z.string()),
    price,
  })
  .partial();

export type StatedFacts = z.infer<typeof statedFacts>;

/** Returns a schema that gives undefined for a value that is missing or invalid, so that it costs only its own fact. */
export function makeLenient<T>(schema: z.ZodType<T>): z.ZodCatch<z.ZodOptional<z.ZodType<T>>> {
  return schema.optional().catch(undefined);
}

export const optionalCount = makeLenient(count);
export const optionalFlag = makeLenient(z.boolean());
export const optionalText = makeLenient(z.string());
export const optionalNames = makeLenient(
  z.custom<string[]>((list) => Array.isArray(list) && list.every((name) => typeof name === 'string')),
);
/** An id may have no control characters, because it is printed in terminals and written to configs. */
export const modelId = z.string().regex(/^\P{Cc}{1,512}$/u);

/** Facts from several sources are merged by spreading, so an undefined field would erase a value that is known. */
export function omitUndefined<T extends object>(facts: T): T {
  return Object.fromEntries(Object.entries(facts).filter(([, value]) => value !== undefined)) as T;
}

/** An input limit belongs to its window, so it is dropped if a better source states a larger window. */
export function dropOutgrownLimit<T extends ModelFacts>(facts: T, better: ModelFacts): T {
  const hasGrown = (better.contextWindow ?? 0) > (facts.contextWindow ?? Infinity);
  return hasGrown ? omitUndefined({ ...facts, maxInput: undefined }) : facts;
}
