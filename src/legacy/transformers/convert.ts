import { isObject, type JsonObject } from '../../base/json.js';
import { didYouMean } from '../../base/text.js';
import { errorMessage } from '../../base/thrown.js';
import { formatPlace } from '../../base/validation.js';
import type { Api } from '../../config/apis.js';
import type { Env } from '../../config/files.js';
import { PRESETS } from '../../config/presets/index.js';
import type { PluginSetting } from '../../config/schema.js';
import { pinnedEndpoint, vertexUrl } from './endpoint.js';
import { type Effect, NAMES } from './names.js';
import type { Converted, CustomTransformer, OldProvider } from './types.js';

interface Conversion {
  provider: OldProvider;
  custom: CustomTransformer[];
  api: Api;
  warnings: string[];
}

/** A provider's `transformer` and URL as settings of our own. Vertex's location is looked up in `env`. */
export function convertTransformers(
  provider: OldProvider,
  custom: CustomTransformer[],
  env: Env = process.env,
): Converted {
  const { use, ...byModel } = provider.transformer ?? {};
  const url = provider.api_base_url;
  const api = protocolOf(provider, custom);
  const conversion: Conversion = { provider, custom, api, warnings: [] };
  const effects = effectsOf(use, undefined, conversion);
  const vendor = effects.findLast(({ preset }) => preset && speaks(preset, api));
  const preset = vendor?.preset ?? neutralPreset(provider.name);
  const location = vendor?.location;
  const baseUrl = location ? vertexUrl(url, location, env) : url;
  const endpoint = { transformers: location ? [] : pinnedEndpoint(url, api) };
  const models = Object.entries(byModel).map(([model, entry]) => {
    const own = effectsOf(isObject(entry) ? entry.use : false, model, conversion);
    return [model, combined(own, preset, api)];
  });

  const settings = {
    api,
    ...(preset && { preset }),
    ...(baseUrl && { baseUrl }),
    // Vertex's key is a filler. Elsewhere, no key must not mean the preset's, which belongs to another URL.
    ...((location || !provider.api_key) && { apiKey: [] }),
    ...combined([endpoint, ...effects], preset, api),
    ...(models.length > 0 && { models: Object.fromEntries(models) }),
  };
  return { settings, warnings: conversion.warnings };
}

function protocolOf({ transformer, api_base_url }: OldProvider, custom: CustomTransformer[]): Api {
  const names = Array.isArray(transformer?.use) ? transformer.use.map((entry) => [entry].flat()[0]) : [];
  const apis = names.map((name) => {
    const meaning = custom.some((own) => own.name === name) ? undefined : NAMES.get(name);
    return (typeof meaning === 'function' ? meaning({}, 'openai-chat') : meaning)?.api;
  });
  // Beside others, `Anthropic` had no effect, so such a list may stand before a chat endpoint.
  const staysChat = names.length > 1 && api_base_url.includes('/chat/completions');
  return apis.findLast((api) => api && !(api === 'anthropic' && staysChat)) ?? 'openai-chat';
}

function speaks(name: string, api: Api): boolean {
  const preset = PRESETS.get(name);
  return [preset, ...Object.values(preset?.models ?? {})].some((row) => row?.api === api);
}

/** A provider's name selects a preset, which must not change the URL or the key's header that the old file meant. */
function neutralPreset(name: string): string | undefined {
  const quirks = PRESETS.get(name)?.quirks;
  return quirks?.hosting || quirks?.keyHeader ? 'openai-compatible' : undefined;
}

function effectsOf(use: unknown, model: string | undefined, conversion: Conversion): Effect[] {
  const at = ['transformer', ...(model === undefined ? [] : [model]), 'use'];
  if (use === undefined) return [];
  if (!Array.isArray(use)) {
    conversion.warnings.push(`${formatPlace(at)}: expected a list, such as { "use": ["tooluse"] }, so it is skipped`);
    return [];
  }
  return use.map((entry, index) => {
    const warn = (message: string): void => void conversion.warnings.push(`${formatPlace([...at, index])}: ${message}`);
    return effectOf(entry, model !== undefined, conversion, warn) ?? {};
  });
}

function effectOf(
  entry: unknown,
  ofModel: boolean,
  { provider, custom, api }: Conversion,
  warn: (message: string) => void,
): Effect | undefined {
  const [name, options]: unknown[] = Array.isArray(entry) ? entry : [entry];
  if (typeof name !== 'string') return void warn('expected "name" or ["name", { options }], so it is skipped');
  const own = custom.findLast((known) => known.name === name);
  if (own && api !== 'openai-chat')
    return void warn(`"${name}" is skipped: a class works on OpenAI chat, not ${api}. Rewrite it as a plugin`);
  const meaning = own ? classEffect(own, provider, ofModel) : NAMES.get(name);
  if (!meaning) {
    const advice = didYouMean(name, [...NAMES.keys(), ...custom.map((known) => known.name)]);
    return void warn(`unknown transformer "${name}", which is skipped. ${advice}`);
  }
  if (options != null && typeof meaning !== 'function') warn(`"${name}" takes no options here, so they are ignored`);
  else if (options != null && !isObject(options)) warn(`the options of "${name}" are ignored: expected an object`);

  try {
    const effect = typeof meaning === 'function' ? meaning(isObject(options) ? options : {}, api) : meaning;
    if (!effect.api || effect.api === api) return effect;
    warn(`"${name}" is skipped, since this provider speaks ${api}. List it first for a provider of its own`);
  } catch (error) {
    warn(`"${name}" is skipped until its options are corrected: ${errorMessage(error)}`);
  }
  return undefined;
}

function classEffect({ path, options }: CustomTransformer, old: OldProvider, ofModel: boolean): Effect {
  const provider = { name: old.name, baseUrl: old.api_base_url, models: old.models, transformer: old.transformer };
  return { transformers: [['legacy:class', { path, options, provider, ...(ofModel && { ofModel }) }]] };
}

/** A provider has one preset, so what any other would bring is written out. */
function combined(effects: Effect[], chosen: string | undefined, api: Api): JsonObject {
  const layers = effects.flatMap((effect): Pick<Effect, 'quirks' | 'transformers'>[] => {
    const other = effect.preset && effect.preset !== chosen ? PRESETS.get(effect.preset) : undefined;
    return other?.api === api ? [other, effect] : [effect];
  });
  const quirks = Object.assign({}, ...layers.map((layer) => layer.quirks));
  const transformers = layers
    .flatMap((layer): PluginSetting[] => layer.transformers ?? [])
    .filter(([name], index, all) => name !== 'cache-control' || index === all.findLastIndex(([last]) => last === name))
    .map(([name, options]) => (options === undefined ? name : [name, options]));
  return { ...(Object.keys(quirks).length > 0 && { quirks }), ...(transformers.length > 0 && { transformers }) };
}
