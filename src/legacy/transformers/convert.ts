import { isObject, type JsonObject } from '../../base/json.js';
import { didYouMean } from '../../base/text.js';
import { errorMessage } from '../../base/thrown.js';
import { formatPlace } from '../../base/validation.js';
import type { Api } from '../../config/apis.js';
import type { Env } from '../../config/files.js';
import { PRESETS } from '../../config/presets/index.js';
import { speaksApi } from '../../config/presets/preset.js';
import type { PluginSetting } from '../../config/schema.js';
import { BUILTIN_MAPPINGS, type TransformerEffect } from './builtin-mappings.js';
import { pinEndpoint, toVertexBaseUrl } from './endpoint.js';
import type { ConvertedProviderSettings, CustomTransformer, LegacyProvider } from './types.js';

interface ProviderConversion {
  provider: LegacyProvider;
  custom: CustomTransformer[];
  api: Api;
  warnings: string[];
}

/** Converts a provider's `transformer` and URL to ccr's settings. `env` supplies the Vertex location. */
export function convertTransformers(
  provider: LegacyProvider,
  custom: CustomTransformer[],
  env: Env = process.env,
): ConvertedProviderSettings {
  const { use, ...byModel } = provider.transformer ?? {};
  const url = provider.api_base_url;
  const api = detectApi(provider, custom);
  const conversion: ProviderConversion = { provider, custom, api, warnings: [] };
  const effects = convertUseList(use, undefined, conversion);
  const vendor = effects.findLast(({ preset }) => preset && speaksApi(PRESETS.get(preset), api));
  const preset = vendor?.preset ?? findNeutralPreset(provider.name);
  const location = vendor?.location;
  const baseUrl = location ? toVertexBaseUrl(url, location, env) : url;
  const endpoint = { transformers: location ? [] : pinEndpoint(url, api) };
  const models = Object.entries(byModel).map(([model, entry]) => {
    const modelEffects = convertUseList(isObject(entry) ? entry.use : false, model, conversion);
    return [model, mergeEffects(modelEffects, preset, api)];
  });

  const settings = {
    api,
    ...(preset && { preset }),
    ...(baseUrl && { baseUrl }),
    // On Vertex the key is only a placeholder, so it is dropped. Elsewhere, an empty list keeps a provider without a
    // key from using the preset's key variable, which is meant for another URL.
    ...((location || !provider.api_key) && { apiKey: [] }),
    ...mergeEffects([endpoint, ...effects], preset, api),
    ...(models.length > 0 && { models: Object.fromEntries(models) }),
  };
  return { settings, warnings: conversion.warnings };
}

function detectApi({ transformer, api_base_url }: LegacyProvider, custom: CustomTransformer[]): Api {
  const names = Array.isArray(transformer?.use) ? transformer.use.map((entry) => [entry].flat()[0]) : [];
  const apis = names.map((name) => {
    const mapping = custom.some((known) => known.name === name) ? undefined : BUILTIN_MAPPINGS.get(name);
    return (typeof mapping === 'function' ? mapping({}, 'openai-chat') : mapping)?.api;
  });
  // claude-code-router ignores `Anthropic` unless it is the only transformer, so a longer list that includes it may
  // belong to a Chat Completions endpoint.
  const staysChat = names.length > 1 && api_base_url.includes('/chat/completions');
  return apis.findLast((api) => api && !(api === 'anthropic' && staysChat)) ?? 'openai-chat';
}

/**
 * In ccr, a provider with a preset's name uses that preset. If the preset would change the URL or key header that
 * claude-code-router used, this returns a generic preset to use instead.
 */
function findNeutralPreset(name: string): string | undefined {
  const quirks = PRESETS.get(name)?.quirks;
  return quirks?.hosting || quirks?.keyHeader ? 'openai-compatible' : undefined;
}

/** Converts the `use` list of a provider, or of one of its models if `model` is given. */
function convertUseList(use: unknown, model: string | undefined, conversion: ProviderConversion): TransformerEffect[] {
  const at = ['transformer', ...(model === undefined ? [] : [model]), 'use'];
  if (use === undefined) return [];
  if (!Array.isArray(use)) {
    conversion.warnings.push(`${formatPlace(at)}: expected a list, such as { "use": ["tooluse"] }, so it is skipped`);
    return [];
  }
  return use.map((entry, index) => {
    const warn = (message: string): void => void conversion.warnings.push(`${formatPlace([...at, index])}: ${message}`);
    return convertUseEntry(entry, model !== undefined, conversion, warn) ?? {};
  });
}

function convertUseEntry(
  entry: unknown,
  ofModel: boolean,
  { provider, custom, api }: ProviderConversion,
  warn: (message: string) => void,
): TransformerEffect | undefined {
  const [name, options]: unknown[] = Array.isArray(entry) ? entry : [entry];
  if (typeof name !== 'string') return void warn('expected "name" or ["name", { options }], so it is skipped');
  const customClass = custom.findLast((known) => known.name === name);
  if (customClass && api !== 'openai-chat')
    return void warn(`"${name}" is skipped: a class works on OpenAI chat, not ${api}. Rewrite it as a plugin`);
  const mapping = customClass ? createClassEffect(customClass, provider, ofModel) : BUILTIN_MAPPINGS.get(name);
  if (!mapping) {
    const advice = didYouMean(name, [...BUILTIN_MAPPINGS.keys(), ...custom.map((known) => known.name)]);
    return void warn(`unknown transformer "${name}", which is skipped. ${advice}`);
  }
  if (options != null && typeof mapping !== 'function') warn(`"${name}" takes no options here, so they are ignored`);
  else if (options != null && !isObject(options)) warn(`the options of "${name}" are ignored: expected an object`);

  try {
    const effect = typeof mapping === 'function' ? mapping(isObject(options) ? options : {}, api) : mapping;
    if (!effect.api || effect.api === api) return effect;
    warn(`"${name}" is skipped, since this provider speaks ${api}. List it first for a provider of its own`);
  } catch (error) {
    warn(`"${name}" is skipped until its options are corrected: ${errorMessage(error)}`);
  }
  return undefined;
}

function createClassEffect(
  { path, options }: CustomTransformer,
  legacy: LegacyProvider,
  ofModel: boolean,
): TransformerEffect {
  const provider = {
    name: legacy.name,
    baseUrl: legacy.api_base_url,
    models: legacy.models,
    transformer: legacy.transformer,
  };
  return { transformers: [['legacy:class', { path, options, provider, ...(ofModel && { ofModel }) }]] };
}

/**
 * Merges effects into `quirks` and `transformers` settings. A provider can have only one preset, so the quirks and
 * transformers of any other preset are copied in.
 */
function mergeEffects(effects: TransformerEffect[], chosenPreset: string | undefined, api: Api): JsonObject {
  const layers = effects.flatMap((effect): Pick<TransformerEffect, 'quirks' | 'transformers'>[] => {
    const other = effect.preset && effect.preset !== chosenPreset ? PRESETS.get(effect.preset) : undefined;
    return other?.api === api ? [other, effect] : [effect];
  });
  const quirks = Object.assign({}, ...layers.map((layer) => layer.quirks));
  const transformers = layers
    .flatMap((layer): PluginSetting[] => layer.transformers ?? [])
    .filter(([name], index, all) => name !== 'cache-control' || index === all.findLastIndex(([last]) => last === name))
    .map(([name, options]) => (options === undefined ? name : [name, options]));
  return { ...(Object.keys(quirks).length > 0 && { quirks }), ...(transformers.length > 0 && { transformers }) };
}
