// Lists the models of the user's providers, for `ccr models` and the dashboard. It reads only what has been saved, and
// fetches nothing.

import type { Config, Provider } from '../config/config.js';
import type { Price } from '../config/model-facts.js';
import { findTargetProblem, splitTarget } from '../config/targets.js';
import { createGuesser, type Guesses } from './catalogue/guess.js';
import type { LearnedCorrection } from './learned/record.js';
import { getListedModels } from './lists/lookup.js';
import type { Models } from './models.js';
import type { Target } from './target.js';

export const GUESSABLE_FACTS = ['contextWindow', 'maxOutput', 'vision'] as const;

/** A target as `ccr models --json` prints it. `null` is unknown. */
export interface ModelRow {
  target: string;
  contextWindow: number | null;
  /** Present if the prompt may not fill the window. */
  maxInput?: number;
  maxOutput: number | null;
  vision: boolean | null;
  price: Price | null;
  /** What the provider's refusals have shown. */
  learned: string[];
  /** The facts that are guesses from the model's id, if there are any. */
  guessed?: (keyof Guesses)[];
}

/**
 * Returns the providers that the config has or that one of the targets names, including those that cannot be used. A
 * key in the environment does not suffice.
 */
export function listUserProviders({ providers }: Config, targetIds: Iterable<string>): Provider[] {
  const names = new Set([...targetIds].map((id) => splitTarget(id).provider));
  return [...providers.values()].filter(({ name, declared }) => declared || names.has(name));
}

/** Returns the ids of the models in the provider's saved list, or in the catalogue if no list has been saved. */
export function listOfferedModels({ lists, catalogue, config }: Models, provider: Provider): string[] {
  const listed = getListedModels(lists, config.home, provider);
  return (listed.length > 0 ? listed : catalogue.listModels(provider.preset)).map(({ id }) => id);
}

/** Returns the named targets, and then all others that the user's providers offer. Each can be routed to. */
export function listTargetIds(models: Models, namedIds: Iterable<string> = models.namedIds): string[] {
  const { config } = models;
  const named = [...namedIds];
  const offered = listUserProviders(config, named)
    .filter(({ unusableReason }) => !unusableReason)
    .flatMap((provider) => listOfferedModels(models, provider).map((model) => `${provider.name},${model}`));
  return [...new Set([...named, ...offered.sort()])].filter((id) => !findTargetProblem(config.providers, id));
}

/** Yields a row for each target. Several ids may name one target, which then has one row. */
export function* describeTargets(models: Models, ids: string[]): Generator<ModelRow> {
  const { providers } = models.config;
  const guess = createGuesser(models.catalogue);
  const seen = new Set<string>();
  for (const id of ids) {
    const target = models.resolve(id);
    if (seen.has(target.id)) continue;
    seen.add(target.id);
    const guesses = guess(providers.get(target.provider)?.preset, target.model);
    yield toModelRow(target, guesses, models.getLearned(target.id)?.corrections ?? []);
  }
}

function toModelRow(target: Target, guesses: Guesses, learned: LearnedCorrection[]): ModelRow {
  const guessed = GUESSABLE_FACTS.filter((fact) => target[fact] === undefined && guesses[fact] !== undefined);
  const { contextWindow = null, maxInput, maxOutput = null, vision = null, price = null } = { ...guesses, ...target };
  return {
    target: target.id,
    contextWindow,
    ...(maxInput && maxInput < (contextWindow ?? Infinity) && { maxInput }),
    maxOutput,
    vision,
    price,
    learned: learned.map(({ note }) => note),
    ...(guessed.length > 0 && { guessed }),
  };
}
