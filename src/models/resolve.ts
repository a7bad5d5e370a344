// Works out a target's facts from several sources, each of which overrides those before it.

import { matchesGlob } from '../base/text.js';
import type { Api } from '../config/apis.js';
import type { Config, Provider } from '../config/config.js';
import { fillPassThrough } from '../config/pass-through.js';
import type { ModelPatterns, Preset } from '../config/presets/preset.js';
import { DEFAULT_QUIRKS, type Quirks } from '../config/quirks.js';
import type { PluginSetting } from '../config/schema.js';
import { listDeclaredNames, requireProvider, splitTarget } from '../config/targets.js';
import type { Effort } from '../messages/request.js';
import { MODEL_FAMILIES } from './families.js';
import type { ListedModel } from './lists/listed-model.js';
import { findListedModel } from './lists/lookup.js';
import { getListFile, type SavedLists } from './lists/saved-lists.js';
import { dropOutgrownLimit, type StatedFacts } from './stated-facts.js';
import { patchTarget, type Target, type TargetPatch } from './target.js';

type PatternSettings = ModelPatterns[string];

/** What one source says of a target, given what the sources before it have said. */
type Layer = (below: Target) => TargetPatch;

export function resolveTarget(config: Config, lists: SavedLists, id: string): Target {
  const given = splitTarget(fillPassThrough(id));
  const providerName = toListedProvider(config, given.provider);
  const provider = requireProvider(config, { ...given, provider: providerName });
  const model = toListedSpelling(config, [...provider.models.keys()], given.model);
  const { preset } = provider;
  const catalogue = lists.getCatalogue(config.home);
  const { facts: inheritedFacts, predecessor } = catalogue.findInheritance(preset, model);
  const listed = findListedModel(lists, config.home, provider, model);
  const api = chooseApi(provider, model, listed);
  const familyPatterns = (MODEL_FAMILIES[api] ?? []).flatMap((family) => matchPatterns(family, model, predecessor));
  const presetPatterns = splitPresetPatterns(preset, api, model, predecessor);
  const { transformers = [], ...configuredFacts } = provider.models.get(model) ?? {};

  const layers: Layer[] = [
    fromSettings(preset?.local ? { price: { input: 0, output: 0 } } : {}),
    ...familyPatterns.map(fromSettings),
    fromSettings({ quirks: preset?.quirks }),
    ...presetPatterns.older.map(fromSettings),
    fromStatedFacts(inheritedFacts, preset),
    ...presetPatterns.newer.map(fromSettings),
    fromStatedFacts(catalogue.findFacts(preset, model), preset),
    fromList(listed, preset, lists.isLate(getListFile(config.home, provider))),
    fromSettings({ quirks: provider.quirks }),
    fromSettings(configuredFacts),
    fromToolEmulation([...provider.transformers, ...transformers]),
  ];
  const blank: Target = { id: `${providerName},${model}`, provider: providerName, model, api, quirks: DEFAULT_QUIRKS };
  return layers.reduce((below, layer) => {
    const patch = layer(below);
    return patchTarget(dropOutgrownLimit(below, patch), patch);
  }, blank);
}

/** claude-code-router takes a name in any case, and uses it as the config lists it. Its set-ups rely on that. */
function toListedSpelling({ plugins }: Config, listed: string[], name: string): string {
  if (!plugins.some(([plugin]) => plugin === 'legacy:routing') || listed.includes(name)) return name;
  return listed.find((candidate) => candidate.toLowerCase() === name.toLowerCase()) ?? name;
}

export function toListedProvider(config: Config, name: string): string {
  return toListedSpelling(config, listDeclaredNames(config.providers), name);
}

function chooseApi(provider: Provider, model: string, listed: ListedModel | undefined): Api {
  // Ollama's OpenAI-style endpoint silently cuts a long prompt, so its own API is used wherever the entry allows.
  const serverApi = listed?.isOllama && provider.isAddressOnly ? 'ollama' : provider.api;
  return matchPatterns(provider.preset?.models ?? {}, model).findLast(({ api }) => api)?.api ?? serverApi;
}

/** Returns the settings of the patterns that match the model, and those that it inherits from its predecessor. */
function matchPatterns(patterns: ModelPatterns, model: string, predecessor?: string): PatternSettings[] {
  return Object.entries(patterns).flatMap(([pattern, settings]) => {
    if (matchesGlob(pattern, model)) return settings;
    return predecessor !== undefined && matchesGlob(pattern, predecessor) ? keepInheritable(settings) : [];
  });
}

/**
 * The `newer` patterns match the model and not its predecessor, so they say more than the facts that it inherits.
 * The `older` ones are all the rest that apply.
 */
function splitPresetPatterns(
  preset: Preset | undefined,
  api: Api,
  model: string,
  predecessor: string | undefined,
): Record<'older' | 'newer', PatternSettings[]> {
  const forApi = Object.entries(preset?.models ?? {}).filter(([, settings]) => (settings.api ?? api) === api);
  const isOlder = ([pattern]: [string, PatternSettings]): boolean => matchesGlob(pattern, predecessor ?? model);
  return {
    older: matchPatterns(Object.fromEntries(forApi.filter(isOlder)), model, predecessor),
    newer: matchPatterns(Object.fromEntries(forApi.filter((entry) => !isOlder(entry))), model),
  };
}

/**
 * The catalogue chooses the predecessor, so nothing is inherited that sets an address or a header. `boundThinking`
 * follows from the model's own version, whichever older one its provider happens to have.
 */
function keepInheritable({ price, vision, quirks = {}, ...settings }: PatternSettings): PatternSettings {
  const inheritable = Object.entries(quirks).filter(([name]) => !/^hosting$|Header$|^boundThinking$/.test(name));
  return { ...settings, ...(vision && { vision }), quirks: Object.fromEntries(inheritable) };
}

function fromSettings(settings: TargetPatch): Layer {
  return () => settings;
}

/** A list or the catalogue describes the model, which may be able to do more than the provider's endpoint lets it. */
function fromStatedFacts(stated: StatedFacts | undefined, preset: Preset | undefined): Layer {
  const { documents, effortLevels, ...facts } = stated ?? {};
  return (below) => {
    const quirks: Partial<Quirks> = {};
    // Documents are only ever turned off. A gateway like OpenRouter turns them into text for a model that reads none.
    if (documents === false && !below.quirks.providerPreferences) quirks.documents = false;
    if (effortLevels && hasEffortField(below, preset)) quirks.effortLevels = keepSendable(effortLevels, below);
    if (quirks.effortLevels?.includes('none')) quirks.alwaysThinks = false;
    return { ...facts, quirks };
  };
}

/**
 * Requests that went out before a hosted preset's list came had their images and documents sent or left out by what
 * was known then. The list does not change that, or the start of those conversations would be sent in a new way.
 */
function fromList(listed: ListedModel | undefined, preset: Preset | undefined, isLate: boolean): Layer {
  const { id, aliases, takesAnyName, weights, isOllama, ...facts }: Partial<ListedModel> = listed ?? {};
  const { vision, documents, ...others } = facts;
  return (below) => {
    const isSettled = isLate && below.vision !== undefined;
    return fromStatedFacts(isSettled ? others : facts, preset)(below);
  };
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
function fromToolEmulation(transformers: PluginSetting[]): Layer {
  const isListed = transformers.findLast(([name]) => /^-?prompt-tools$/.test(name))?.[0] === 'prompt-tools';
  return ({ quirks }) => (isListed || quirks.toolsInPrompt ? { tools: true } : {});
}
