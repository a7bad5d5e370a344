// The baseline is the model whose price the reported savings are measured against.

import { ConfigError } from '../config/config-error.js';
import type { Price } from '../config/model-facts.js';
import { PRESETS } from '../config/presets/index.js';
import { findTargetProblem, splitTarget } from '../config/targets.js';
import type { Models } from './models.js';

const DEFAULT_BASELINE = 'anthropic,claude-sonnet-5-5';

export interface Baseline {
  id: string;
  price: Price;
}

/**
 * Returns `chosen`, or else `history.baseline`, or else a current Claude Sonnet. It throws if the user named a model
 * whose price is unknown.
 */
export function resolveBaseline(models: Models, chosen?: string): Baseline | undefined {
  const { config } = models;
  const named = chosen ?? config.history.baseline;
  const id = named ?? DEFAULT_BASELINE;
  const price = named === undefined ? findDefaultPrice(models) : findPrice(models, id);
  if (price) return { id, price };
  if (named === undefined) return undefined;

  const { provider, model } = splitTarget(id);
  const message =
    model && config.providers.has(provider)
      ? `no price is known for "${id}". Choose another model, or set providers.${provider}.models["${model}"].price`
      : (findTargetProblem(config.providers, id) ?? '');
  throw new ConfigError(config.file, [{ place: chosen === undefined ? 'history.baseline' : 'baseline', message }]);
}

/** As `resolveBaseline`, but a `history.baseline` that has no price is passed over. The config's warnings report it. */
export function findBaselineOrDefault(models: Models): Baseline | undefined {
  const { history } = models.config;
  const named = history.baseline && findPrice(models, history.baseline);
  if (history.baseline && named) return { id: history.baseline, price: named };
  const price = findDefaultPrice(models);
  return price && { id: DEFAULT_BASELINE, price };
}

/** Finds a target's price even if its provider cannot be used, as when it has no key. */
export function findPrice(models: Models, id: string): Price | undefined {
  const { config } = models;
  if (!findTargetProblem(config.providers, id)) return models.resolve(id).price;
  const { provider: name, model } = splitTarget(id);
  const provider = config.providers.get(name);
  return provider?.models.get(model)?.price ?? models.catalogue.findFacts(provider?.preset, model)?.price;
}

function findDefaultPrice({ catalogue }: Models): Price | undefined {
  const { provider, model } = splitTarget(DEFAULT_BASELINE);
  return catalogue.findFacts(PRESETS.get(provider), model)?.price;
}
