// The model whose price the saving is measured against.

import type { Config } from '../config/config.js';
import { ConfigError } from '../config/config-error.js';
import { PRESETS } from '../config/presets/index.js';
import type { Price } from '../config/schema.js';
import { findTargetProblem, resolveTarget, splitTarget } from '../config/targets.js';
import { findCatalogueFacts } from './catalogue.js';

const DEFAULT_BASELINE = 'anthropic,claude-sonnet-5-5';

export interface Baseline {
  id: string;
  price: Price;
}

/** `chosen`, else `history.baseline`, else a current Claude Sonnet. A choice without a known price is a mistake. */
export function resolveBaseline(config: Config, chosen?: string): Baseline | undefined {
  const named = chosen ?? config.history.baseline;
  const id = named ?? DEFAULT_BASELINE;
  const price = named === undefined ? listPrice(id) : priceOf(config, id);
  if (price) return { id, price };
  if (named === undefined) return undefined;

  const { provider, model } = splitTarget(id);
  const message =
    model && config.providers.has(provider)
      ? `no price is known for "${id}". Choose another model, or set providers.${provider}.models["${model}"].price`
      : (findTargetProblem(config.providers, id) ?? '');
  throw new ConfigError(config.file, [{ place: chosen === undefined ? 'history.baseline' : 'baseline', message }]);
}

/** Nothing is sent to a baseline, so its provider needs no key. */
function priceOf(config: Config, id: string): Price | undefined {
  if (!findTargetProblem(config.providers, id)) return resolveTarget(config, id).price;
  const { provider: name, model } = splitTarget(id);
  const provider = config.providers.get(name);
  return provider?.models.get(model)?.price ?? (provider?.preset && findCatalogueFacts(provider.preset, model).price);
}

function listPrice(id: string): Price | undefined {
  const { provider, model } = splitTarget(id);
  const preset = PRESETS.get(provider);
  return preset && findCatalogueFacts(preset, model).price;
}
