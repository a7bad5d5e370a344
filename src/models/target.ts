import type { Api } from '../config/apis.js';
import type { ModelFacts } from '../config/model-facts.js';
import type { Quirks } from '../config/quirks.js';

/** A model at a provider, with what is known of the model. It holds no key, so plugins may see it. */
export interface Target extends ModelFacts {
  /** The target's name, in the form `provider,model`. */
  id: string;
  /** The provider's name in the config. */
  provider: string;
  /** The model's id at that provider. */
  model: string;
  /** The protocol in which the provider is called. */
  api: Api;
  /** How the provider differs from others that speak its protocol. */
  quirks: Quirks;
}

/** Facts and quirks that override those of a target. */
export type TargetPatch = ModelFacts & { quirks?: Partial<Quirks> };

/** Something that a request may have, and that a provider may refuse another feature beside. */
export const CONDITIONS = ['tools', 'thinking', 'noThinking', 'images', 'format', 'temperature'] as const;
export type Condition = (typeof CONDITIONS)[number];

/** Joins patches in order. Their lists of what is refused add up, and any other value replaces the last. */
export function joinPatches(patches: TargetPatch[]): TargetPatch {
  const quirks: Partial<Quirks> = Object.assign({}, ...patches.map((patch) => patch.quirks));
  for (const list of ['refusedFields', 'refusedBetas', 'refusedSchemaFeatures'] as const) {
    const joined = new Set(patches.flatMap((patch): string[] => patch.quirks?.[list] ?? []));
    if (joined.size > 0) Object.assign(quirks, { [list]: [...joined] });
  }
  return Object.assign({}, ...patches, { quirks });
}

export function correctTarget(target: Target, corrections: { patch: TargetPatch }[]): Target {
  if (corrections.length === 0) return target;
  return patchTarget(target, joinPatches([{ quirks: target.quirks }, ...corrections.map(({ patch }) => patch)]));
}

export function patchTarget(target: Target, patch: TargetPatch): Target {
  return { ...target, ...patch, quirks: patch.quirks ? { ...target.quirks, ...patch.quirks } : target.quirks };
}
