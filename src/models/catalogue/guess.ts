// Guesses what a model is from its id alone, for a host that the catalogue does not know. Such a host may serve
// anything under any name, so guesses are only shown. They are no part of a `Target`.

import type { ModelFacts } from '../../config/model-facts.js';
import type { Preset } from '../../config/presets/preset.js';
import { omitUndefined } from '../stated-facts.js';
import type { Catalogue } from './catalogue.js';
import { normaliseId } from './names.js';
import { type CatalogueModel, listBundledProviders } from './table.js';

/** Hosts round a limit in different ways, such as 1,000,000 and 1,048,576. */
const TOLERANCE = 0.1;

export type Guesses = Pick<ModelFacts, 'contextWindow' | 'maxOutput' | 'vision'>;

/** Returns a function that guesses each fact on which most of the hosts of a model with that name agree. */
export function createGuesser(catalogue: Catalogue): (preset: Preset | undefined, model: string) => Guesses {
  let byName: Map<string, CatalogueModel[]> | undefined;
  return (preset, model) => {
    const name = toName(model);
    // A single word, such as `auto`, means something else at every host.
    if (preset?.catalogue || /^[a-z]*$/.test(name)) return {};
    byName ??= indexByName(catalogue);
    const known = byName.get(name) ?? [];
    const vision = findAgreed(known.map((entry) => (entry.vision === undefined ? undefined : Number(entry.vision))));
    return omitUndefined({
      contextWindow: preset?.local ? undefined : findAgreed(known.map((entry) => entry.contextWindow)),
      maxOutput: findAgreed(known.map((entry) => entry.maxOutput)),
      vision: vision === undefined ? undefined : vision === 1,
    });
  };
}

function indexByName(catalogue: Catalogue): Map<string, CatalogueModel[]> {
  const byName = new Map<string, CatalogueModel[]>();
  for (const model of listBundledProviders().flatMap((id) => catalogue.listModels({ catalogue: id }))) {
    const name = toName(model.id);
    byName.set(name, [...(byName.get(name) ?? []), model]);
  }
  return byName;
}

/** Leaves out the owner, as in `openai/gpt-oss-120b`, and reads Ollama's `gpt-oss:120b` as the same name. */
function toName(id: string): string {
  return normaliseId(id).replace(/^.*\//, '').replace(':', '-');
}

/** Returns the median, if more than half of the values are close to it. */
function findAgreed(values: (number | undefined)[]): number | undefined {
  const stated = values.filter((value) => value !== undefined).sort((a, b) => a - b);
  const median = stated[Math.floor((stated.length - 1) / 2)] ?? 0;
  const close = stated.filter((value) => Math.abs(value - median) <= median * TOLERANCE);
  return close.length > stated.length / 2 ? median : undefined;
}
