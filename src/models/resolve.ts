// Works out a target's facts from several sources, each of which overrides those before it.

import { matchesGlob } from '../base/text.js';
import type { Config, Provider } from '../config/config.js';
import type { ModelFacts } from '../config/model-facts.js';
import type { ModelPatterns } from '../config/presets/preset.js';
import { DEFAULT_QUIRKS } from '../config/quirks.js';
import type { PluginSetting } from '../config/schema.js';
import { requireProvider, splitTarget } from '../config/targets.js';
import { findCatalogueFacts } from './catalogue.js';
import { MODEL_FAMILIES } from './families.js';
import { findListFormat, getListFile, type SavedLists } from './lists/saved-lists.js';
import type { Target } from './target.js';
import { patchTarget } from './target.js';

export function resolveTarget(config: Config, lists: SavedLists, id: string): Target {
  const { provider: providerName, model } = splitTarget(id);
  const provider = requireProvider(config, { provider: providerName, model });
  const presetFacts = matchPatterns(provider.preset?.models, model);
  const api = presetFacts.findLast((facts) => facts.api)?.api ?? provider.api;
  const { transformers = [], ...configuredFacts } = provider.models.get(model) ?? {};

  const layers = [
    ...matchPatterns(MODEL_FAMILIES[api], model),
    { quirks: provider.preset?.quirks },
    ...presetFacts,
    findListedFacts(lists, config.home, provider, model),
    { quirks: provider.quirks },
    configuredFacts,
    emulatesTools([...provider.transformers, ...transformers]) ? { tools: true } : {},
  ];
  const bare: Target = { id: `${providerName},${model}`, provider: providerName, model, api, quirks: DEFAULT_QUIRKS };
  const target = layers.reduce<Target>(patchTarget, bare);
  return { ...findFallbackFacts(provider, target), ...target };
}

function matchPatterns(patterns: ModelPatterns | undefined, model: string): ModelPatterns[string][] {
  return Object.entries(patterns ?? {}).flatMap(([pattern, facts]) => (matchesGlob(pattern, model) ? facts : []));
}

/**
 * The `prompt-tools` transformer lets any model use tools, so routing must not pass such a model over. It is recognised
 * by name, because targets are resolved from the config alone, before any transformer is loaded.
 */
function emulatesTools(transformers: PluginSetting[]): boolean {
  return transformers.findLast(([name]) => /^-?prompt-tools$/.test(name))?.[0] === 'prompt-tools';
}

/** Returns what the provider's own model list said of the model when the list was last fetched. */
function findListedFacts(lists: SavedLists, home: string, provider: Provider, model: string): ModelFacts {
  const format = findListFormat(provider);
  const listed = (format && lists.get(getListFile(home, provider))?.models) ?? [];
  // Ollama adds `:latest` to a bare name. OpenRouter's suffixes choose only how the same model is served.
  const names = [model, `${model}:latest`, model.replace(/:(nitro|floor|online|exacto)$/, '')];
  const named = names.map((name) => listed.find(({ id }) => id === name)).find(Boolean);
  // A llama.cpp server that has one model answers to any name.
  const only = format === 'llamacpp' && listed.length === 1 ? listed[0] : undefined;
  const { id: _, ...facts } = named ?? only ?? {};
  return facts;
}

/** The catalogue is slow to load, so it is asked only when no other source gave the window or the price. */
function findFallbackFacts({ preset }: Provider, { model, contextWindow, price }: Target): ModelFacts {
  if (!preset || (contextWindow && price)) return {};
  return preset.local ? { price: { input: 0, output: 0 } } : findCatalogueFacts(preset, model);
}
