import type { ModelFacts } from '../../config/model-facts.js';

export type ListedModel = ModelFacts & { id: string };

/** Facts from several sources are merged by spreading, so an undefined field would erase a value that is known. */
export function omitUndefined<T extends object>(facts: T): T {
  return Object.fromEntries(Object.entries(facts).filter(([, value]) => value !== undefined)) as T;
}
