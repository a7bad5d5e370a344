// Works out a target's facts from several sources, each of which overrides those before it.

import { matchesGlob } from '../base/text.js';
import type { Config } from '../config/config.js';
import type { ModelPatterns, Preset } from '../config/presets/preset.js';
import { DEFAULT_QUIRKS, type Quirks } from '../config/quirks.js';
import type { PluginSetting } from '../config/schema.js';
import { requireProvider, splitTarget } from '../config/targets.js';
import type { Effort } from '../messages/request.js';
import { findPatternModel } from './catalogue/catalogue.js';
import { MODEL_FAMILIES } from './families.js';
import { findListedModel } from './lists/lookup.js';
import type { SavedLists } from './lists/saved-lists.js';
import { dropOutgrownLimit, type StatedFacts } from './stated-facts.js';
import { patchTarget, type Target, type TargetPatch } from './target.js';

type PatternSettings = ModelPatterns[string];

export function resolveTarget(config: Config, lists: SavedLists, id: string): Target {
  const { provider: providerName, model } = splitTarget(id);
  const provider = requireProvider(config, { provider: providerName, model });
  const { preset } = provider;
  const ownPatterns = matchPatterns(preset?.models, model);
  const { transformers = [], ...configuredFacts } = provider.models.get(model) ?? {};
  const predecessor = findPatternModel(preset, model);
  const catalogue = lists.getCatalogue(config.home);
  const catalogued = catalogue.findFacts(preset, model);
  const {
    id: _,
    aliases,
    takesAnyName,
    weights,
    isOllama,
    ...listed
  } = findListedModel(lists, config.home, provider, model) ?? {};
  // Ollama's OpenAI-style endpoint silently cuts a long prompt, so its own API is used wherever the entry allows.
  const serverApi = isOllama && provider.isAddressOnly ? 'ollama' : provider.api;
  const api = ownPatterns.findLast((settings) => settings.api)?.api ?? serverApi;

  let target: Target = { id: `${providerName},${model}`, provider: providerName, model, api, quirks: DEFAULT_QUIRKS };
  const apply = (...patches: TargetPatch[]): void => {
    for (const patch of patches) target = patchTarget(dropOutgrownLimit(target, patch), patch);
  };
  const applyStated = (facts: StatedFacts): void => apply(toPatch(facts, target, preset));

  apply(preset?.local ? { price: { input: 0, output: 0 } } : {});
  apply(...matchPatterns(MODEL_FAMILIES[api], model, predecessor), { quirks: preset?.quirks });
  apply(...matchPatterns(preset?.models, model, predecessor).filter((settings) => (settings.api ?? api) === api));
  if (!catalogued?.contextWindow) {
    // A model that the catalogue knows by its price alone is a retired one, which may take fewer levels than its kin.
    const { effortLevels, ...limits } = catalogue.findInheritedFacts(preset, model);
    applyStated(catalogued ? limits : { ...limits, effortLevels });
    // What the preset says of this model and not of its predecessor is better than what the model inherits.
    const inherited = predecessor === undefined ? ownPatterns : matchPatterns(preset?.models, predecessor);
    apply(...ownPatterns.filter((settings) => !inherited.includes(settings)));
  }
  applyStated(catalogued ?? {});
  applyStated(listed);
  apply({ quirks: provider.quirks }, configuredFacts);
  apply(
    target.quirks.toolsInPrompt || emulatesTools([...provider.transformers, ...transformers]) ? { tools: true } : {},
  );
  return target;
}

/** Returns the settings of the patterns that match the model, and those that it inherits from its predecessor. */
function matchPatterns(patterns: ModelPatterns | undefined, model: string, predecessor?: string): PatternSettings[] {
  return Object.entries(patterns ?? {}).flatMap(([pattern, settings]) => {
    if (matchesGlob(pattern, model)) return settings;
    return predecessor !== undefined && matchesGlob(pattern, predecessor) ? keepInheritable(settings) : [];
  });
}

/** The catalogue chooses the predecessor, so nothing is inherited that sets an address or a header. */
function keepInheritable({ price, vision, quirks = {}, ...settings }: PatternSettings): PatternSettings {
  const inheritable = Object.entries(quirks).filter(([name]) => name !== 'hosting' && !name.endsWith('Header'));
  return { ...settings, ...(vision && { vision }), quirks: Object.fromEntries(inheritable) };
}

/** A list or the catalogue describes the model, which may be able to do more than the provider's endpoint lets it. */
function toPatch({ documents, effortLevels, ...facts }: StatedFacts, target: Target, preset?: Preset): TargetPatch {
  const quirks: Partial<Quirks> = {};
  // Documents are only ever turned off. A gateway like OpenRouter turns them into text for a model that cannot read one.
  if (documents === false && !target.quirks.providerPreferences) quirks.documents = false;
  if (effortLevels && hasEffortField(target, preset)) quirks.effortLevels = keepSendable(effortLevels, target);
  return { ...facts, quirks };
}

/** Whether the endpoint is known to take a level, for this model or another. A model that takes a budget takes none. */
function hasEffortField({ api, quirks }: Target, preset: Preset | undefined): boolean {
  if (quirks.thinkingBudget) return false;
  const others = Object.values(preset?.models ?? {}).filter((settings) => (settings.api ?? preset?.api) === api);
  return quirks.effortLevels.length > 0 || others.some((settings) => settings.quirks?.effortLevels?.length);
}

/** `none` is a level only in OpenAI's protocols, and only where no other field turns thinking off. */
function keepSendable(levels: Effort[], { api, quirks }: Target): Effort[] {
  const isOpenAi = api === 'openai-chat' || api === 'openai-responses';
  const takesNone = quirks.effortLevels.includes('none') || (isOpenAi && quirks.thinkingSwitch === 'none');
  return levels.filter((level) => level !== 'none' || takesNone);
}

/**
 * The `prompt-tools` transformer lets any model use tools, so routing must not pass such a model over. It is recognised
 * by name, because targets are resolved from the config alone, before any transformer is loaded.
 */
function emulatesTools(transformers: PluginSetting[]): boolean {
  return transformers.findLast(([name]) => /^-?prompt-tools$/.test(name))?.[0] === 'prompt-tools';
}
