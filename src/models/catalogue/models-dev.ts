// Turns models.dev's `api.json` into tables. Only facts about models are read, never its addresses or variables.

import { z } from 'zod';
import { isObject } from '../../base/json.js';
import type { Price } from '../../config/model-facts.js';
import { EFFORTS } from '../../messages/request.js';
import {
  makeLenient,
  modelId,
  omitUndefined,
  optionalCount,
  optionalFlag,
  optionalNames,
  optionalText,
} from '../stated-facts.js';
import type { CatalogueModel } from './table.js';

const rate = z.number().nonnegative();
const rates = z.object({ input: rate, output: rate, cache_read: makeLenient(rate), cache_write: makeLenient(rate) });
const cost = rates.extend({
  tiers: makeLenient(z.array(rates.extend({ tier: z.object({ size: z.int().positive() }) }))),
  // This is the older form of a single tier.
  context_over_200k: makeLenient(rates),
});

const model = z.object({
  status: optionalText,
  tool_call: optionalFlag,
  reasoning: optionalFlag,
  reasoning_options: makeLenient(z.array(z.object({ type: z.string(), values: z.array(z.unknown()).optional() }))),
  modalities: makeLenient(z.object({ input: optionalNames, output: optionalNames })),
  limit: makeLenient(z.object({ context: optionalCount, input: optionalCount, output: optionalCount })),
  cost: makeLenient(cost),
});

/** Returns a provider's chat models. It has none if the catalogue lacks the provider, or is not a catalogue at all. */
export function convertProvider(catalogue: unknown, providerId: string): CatalogueModel[] {
  const provider = isObject(catalogue) ? catalogue[providerId] : undefined;
  const entries = isObject(provider) && isObject(provider.models) ? Object.entries(provider.models) : [];
  return entries.flatMap(([id, entry]) => {
    const parsed = modelId.safeParse(id).success ? model.safeParse(entry).data : undefined;
    return parsed && isForChat(id, parsed) ? convertModel(id, parsed) : [];
  });
}

function isForChat(id: string, { modalities, limit, cost }: z.infer<typeof model>): boolean {
  const { input = ['text'], output = ['text'] } = modalities ?? {};
  const statesFacts = limit?.context !== undefined || cost !== undefined;
  return statesFacts && input.includes('text') && output.includes('text') && !/embed|rerank/i.test(id);
}

function convertModel(id: string, entry: z.infer<typeof model>): CatalogueModel {
  const { context, input, output } = entry.limit ?? {};
  const inputs = entry.modalities?.input;
  const vision = inputs?.includes('image');
  const levels = entry.reasoning_options?.find(({ type }) => type === 'effort')?.values;
  return omitUndefined({
    id,
    contextWindow: context,
    maxInput: input && input < (context ?? Infinity) ? input : undefined,
    maxOutput: output,
    vision,
    // models.dev leaves `pdf` out for many models that take one, such as GPT-5, so only a text model surely takes none.
    documents: inputs?.includes('pdf') || (vision === false ? false : undefined),
    tools: entry.tool_call,
    effortLevels: entry.reasoning === false ? [] : levels && EFFORTS.filter((level) => levels.includes(level)),
    price: entry.cost && convertCost(entry.cost),
    deprecated: entry.status === 'deprecated' || undefined,
  });
}

function convertCost({ tiers, context_over_200k: over200k, ...base }: z.infer<typeof cost>): Price {
  const stated = tiers ?? (over200k ? [{ ...over200k, tier: { size: 200_000 } }] : []);
  const converted = stated.map(({ tier, ...tierRates }) => ({ above: tier.size, ...convertRates(tierRates) }));
  return { ...convertRates(base), ...(converted.length > 0 && { tiers: converted }) };
}

/** A paid model's cache rate of zero stands for no such rate, so those tokens cost the same as other input. */
function convertRates({ input, output, cache_read, cache_write }: z.infer<typeof rates>): Price {
  return omitUndefined({ input, output, cacheRead: cache_read || undefined, cacheWrite: cache_write || undefined });
}
