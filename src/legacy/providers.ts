import { isObject, type JsonObject } from '../base/json.js';
import { formatPlace } from '../base/validation.js';
import type { Draft } from './draft.js';
import { isInUse, type OldConfig, oldProvider, PROXY_KEYS } from './schema.js';
import { convertTransformers } from './transformers/convert.js';
import { loadCustomTransformers } from './transformers/custom.js';
import type { CustomTransformer } from './transformers/types.js';

/** How long the old router waited for a provider. */
const FIRST_BYTE_MS = 3_600_000;

const ORIGINS = { baseUrl: 'api_base_url', apiKey: 'api_key', transformers: 'transformer', models: 'transformer' };

export function convertProviders(old: OldConfig, draft: Draft): Map<string, JsonObject> {
  const list = old.Providers ? 'Providers' : 'providers';
  const proxyKey = PROXY_KEYS.find((key) => old[key]);
  const custom = customTransformers(old.transformers, draft);
  const converted = new Map<string, JsonObject>();

  for (const [index, entry] of (old[list] ?? []).entries()) {
    const at = `${list}[${index}]`;
    const { api_base_url, api_key, models = [], transformer } = entry;
    const name = draft.expand(entry.name)?.trim();
    draft.warnOfUnknownKeys([list, index], Object.keys(entry), oldProvider.shape);
    if (!name || !api_base_url) {
      draft.warn(at, `is left out, since it has no ${name ? 'api_base_url' : 'name'}`);
      continue;
    }
    if (converted.has(name)) draft.warn(at, `replaces an earlier provider that is also named "${name}"`);
    if (!api_key?.trim()) draft.warn(`${at}.api_key`, `is empty, so "${name}" is called without a key`);
    if (isInUse(entry.tokenizer)) draft.warn(`${at}.tokenizer`, 'is not carried over: ccr counts with tiktoken');

    const { settings, warnings } = convertTransformers(
      { name, api_base_url, api_key, models, transformer },
      custom,
      draft.variables,
    );
    for (const warning of warnings) draft.warn('', `${at}.${warning}`);
    const listed = Object.fromEntries(draft.expand(models).map((model) => [model, {}]));
    converted.set(name, {
      api: 'openai-chat',
      baseUrl: api_base_url,
      apiKey: api_key ?? [],
      proxy: proxyKey && old[proxyKey],
      timeouts: { firstByteMs: FIRST_BYTE_MS },
      ...settings,
      models: { ...listed, ...(isObject(settings.models) && settings.models) },
    });

    const ours = formatPlace(['providers', name]);
    draft.places.set(ours, `${at} ("${name}")`).set(`${ours}.proxy`, proxyKey ?? at);
    for (const [key, origin] of Object.entries(ORIGINS)) draft.places.set(`${ours}.${key}`, `${at}.${origin}`);
  }
  return converted;
}

/** Each class is built with its real options to learn its name, and then listed with the options as written. */
function customTransformers(entries: unknown, draft: Draft): CustomTransformer[] {
  const written = (Array.isArray(entries) ? entries : []).filter(isObject);
  const { custom, warnings } = loadCustomTransformers(draft.expand(entries));
  for (const warning of warnings) draft.warn('', warning);
  return custom.map((loaded) => {
    const same = ({ options }: JsonObject): boolean =>
      JSON.stringify(draft.expand(options)) === JSON.stringify(loaded.options);
    return { ...loaded, options: written.find(same)?.options ?? loaded.options };
  });
}
