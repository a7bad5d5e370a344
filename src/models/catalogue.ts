// Windows and prices from the data bundled with @pydantic/genai-prices. Its updater is never called.
import { createRequire } from 'node:module';
import type * as GenaiPrices from '@pydantic/genai-prices';
import type { ModelFacts } from '../config/model-facts.js';
import type { Preset } from '../config/presets/preset.js';
import { type ListedModel, omitUndefined } from './lists/listed-model.js';

/** Loading it takes longer than the rest of the config, so it waits until something asks. */
function loadLibrary(): typeof GenaiPrices {
  return createRequire(import.meta.url)('@pydantic/genai-prices');
}

function findVendor({ priceList }: Preset): GenaiPrices.Provider | undefined {
  if (priceList === undefined) return undefined;
  // The library settles for a vendor with a similar name.
  const vendor = loadLibrary().findProvider({ providerId: priceList });
  return vendor?.id === priceList ? vendor : undefined;
}

export function listCatalogueModels(preset: Preset): ListedModel[] {
  const current = findVendor(preset)?.models.filter(({ deprecated }) => !deprecated) ?? [];
  return current.map((model) => ({ id: model.id, ...toModelFacts(model) }));
}

/** Unlike a search of `offlineModels`, this knows a model's aliases and dated names. */
export function findCatalogueFacts(preset: Preset, model: string): ModelFacts {
  const vendor = findVendor(preset);
  const found = vendor && loadLibrary().calcPrice({}, model, { providerId: vendor.id });
  return found ? toModelFacts(found.model) : {};
}

function toModelFacts({ context_window: contextWindow, prices }: GenaiPrices.ModelInfo): ModelFacts {
  const rates = Array.isArray(prices) ? prices.findLast(isStandardPrice)?.prices : prices;
  const [input, output, cacheRead, cacheWrite] = ['input', 'output', 'cache_read', 'cache_write'].map((kind) => {
    const rate = rates?.[`${kind}_mtok`];
    return typeof rate === 'object' ? rate.base : rate;
  });
  const priced = input !== undefined && output !== undefined;
  return omitUndefined({
    contextWindow,
    price: priced ? omitUndefined({ input, output, cacheRead, cacheWrite }) : undefined,
  });
}

function isStandardPrice({ constraint }: GenaiPrices.ConditionalPrice): boolean {
  return !constraint || (constraint.type === 'start_date' && Date.parse(constraint.start_date) <= Date.now());
}
