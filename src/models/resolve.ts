import type { Provider } from '../config/config.js';
import type { ModelFacts } from '../config/schema.js';
import { findCatalogueFacts } from './catalogue.js';
import { findListFormat, heldList, listFile } from './lists/saved-lists.js';

/** What the provider's own list said of a model when it was last fetched. */
export function listedFacts(home: string, provider: Provider, model: string): ModelFacts {
  const format = findListFormat(provider);
  const models = (format && heldList(listFile(home, provider))?.models) ?? [];
  // A tag may be implied, or may only choose how the same model is served.
  const names = [model, `${model}:latest`, model.replace(/:(nitro|floor|online|exacto)$/, '')];
  const named = names.map((name) => models.find(({ id }) => id === name)).find(Boolean);
  // A server of this kind with one model answers to any name.
  const only = format === 'llamacpp' && models.length === 1 ? models[0] : undefined;
  const { id: _, ...facts } = named ?? only ?? {};
  return facts;
}

/** What stands in for a window or a price that no better source gave. */
export function fallbackFacts({ preset }: Provider, model: string, { contextWindow, price }: ModelFacts): ModelFacts {
  if (!preset || (contextWindow && price)) return {};
  return preset.local ? { price: { input: 0, output: 0 } } : findCatalogueFacts(preset, model);
}
