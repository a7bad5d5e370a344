import { isDeepStrictEqual } from 'node:util';
import type { JsonObject } from '../../base/json.js';
import { formatPlace } from '../../base/validation.js';
import type { Provider } from '../../config/config.js';
import type { TargetPatch } from '../../models/target.js';

/** Returns the places in the config whose values a correction overrides. */
export function findContradictedPlaces(provider: Provider, model: string, patch: TargetPatch): string[] {
  const { quirks = {}, ...facts } = patch;
  const settings = provider.models.get(model);
  const modelPath = ['providers', provider.name, 'models', model];
  // Lists of what is refused are joined, and so contradict nothing.
  const compare = (path: string[], configured: JsonObject = {}, corrected: JsonObject): string[] =>
    Object.keys(corrected)
      .filter((key) => key in configured && !key.startsWith('refused'))
      .filter((key) => !isDeepStrictEqual(configured[key], corrected[key]))
      .map((key) => formatPlace([...path, key]));
  return [
    ...compare(modelPath, settings, facts),
    ...compare([...modelPath, 'quirks'], settings?.quirks, quirks),
    ...compare(['providers', provider.name, 'quirks'], provider.quirks, quirks),
  ];
}
