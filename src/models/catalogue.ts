// The catalogue gives context windows and prices from the data bundled with @pydantic/genai-prices. The package's
// updater is never called, so nothing is fetched.

import { createRequire } from 'node:module';
import type * as GenaiPrices from '@pydantic/genai-prices';
import type { ModelFacts } from '../config/model-facts.js';
import type { Preset } from '../config/presets/preset.js';
import { type ListedModel, omitUndefined } from './lists/listed-model.js';

/** The package takes longer to load than the whole config, so it is loaded on first use. */
function loadLibrary(): typeof GenaiPrices {
  return createRequire(import.meta.url)('@pydantic/genai-prices');
}

function findVendor({ priceList }: Preset): GenaiPrices.Provider | undefined {
  if (priceList === undefined) return undefined;
  // `findProvider` also returns a vendor whose name is only similar, so the id is checked.
  const vendor = loadLibrary().findProvider({ providerId: priceList });
  return vendor?.id === priceList ? vendor : undefined;
}

export function listCatalogueModels(preset: Preset): ListedModel[] {
  const current = findVendor(preset)?.models.filter(({ deprecated }) => !deprecated) ?? [];
  return current.map((model) => ({ id: model.id, ...toModelFacts(model) }));
}

/** Unlike a search of `listCatalogueModels`, this also finds a model by an alias or a dated name. */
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

/** Whether the price is in force today and all day, unlike a future price or an off-peak discount. */
function isStandardPrice({ constraint }: GenaiPrices.ConditionalPrice): boolean {
  return !constraint || (constraint.type === 'start_date' && Date.parse(constraint.start_date) <= Date.now());
}
