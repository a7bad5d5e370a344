import type { ModelFacts } from '../../config/model-facts.js';

export type ListedModel = ModelFacts & { id: string };

/** Facts are laid over one another, so one that is not known must be absent, or it would hide one that is. */
export function omitUndefined<T extends object>(facts: T): T {
  return Object.fromEntries(Object.entries(facts).filter(([, value]) => value !== undefined)) as T;
}
