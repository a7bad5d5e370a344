import type { Price } from '../../config/model-facts.js';
import { PRESETS } from '../../config/presets/index.js';
import { findTargetProblem, normaliseModelName } from '../../config/targets.js';
import type { Models } from '../../models/models.js';

/** The prices of the models that replies name. */
export class RecordedPrices {
  readonly #models: Models;
  readonly #byName = new Map<string, Price | undefined>();

  constructor(models: Models) {
    this.#models = models;
  }

  /** A reply that came through the router names what was asked for, such as `ccr-auto`. That has no price. */
  find(name: string): Price | undefined {
    if (!this.#byName.has(name)) this.#byName.set(name, this.#lookUp(normaliseModelName(name)));
    return this.#byName.get(name);
  }

  #lookUp(name: string): Price | undefined {
    if (!findTargetProblem(this.#models.config.providers, name)) return this.#models.resolve(name).price;
    return (
      this.#models.catalogue.findFacts(PRESETS.get('anthropic'), name)?.price ??
      this.#models.listNamedTargets().find(({ model }) => model === name)?.price
    );
  }
}
