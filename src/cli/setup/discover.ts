// What this machine can reach: providers whose key is set, and local servers that answer.

import { didYouMean, oneLine } from '../../base/text.js';
import { errorMessage } from '../../base/thrown.js';
import type { Provider } from '../../config/config.js';
import { loadConfig } from '../../config/load.js';
import { PRESETS } from '../../config/presets/index.js';
import { collectSecrets } from '../../config/providers.js';
import { maskSecrets } from '../../config/secrets.js';
import { findCatalogueFacts, listCatalogueModels } from '../../models/catalogue.js';
import { fetchModelList } from '../../models/lists/fetch.js';
import type { ListedModel } from '../../models/lists/listed-model.js';
import { Transport } from '../../transport/http.js';
import { pluralize, toPrintable } from '../common/format.js';
import { rateSuitability } from './describe.js';

const LIST_TIMEOUT_MS = 8000;
/** Most lists do not say what a model is for, so its name has to. */
const NOT_FOR_CHAT = /embed|rerank|moderation|whisper|transcribe|\btts\b|dall-e|realtime/i;

export interface ProviderListing {
  provider: Provider;
  models: ListedModel[];
  /** Why the provider's own list could not be had. */
  problem?: string;
}

/** Addresses by preset. When they are given, nothing else is contacted. */
export type ProbeUrls = Map<string, string> | undefined;

export function parseProbeUrls(values: string[]): ProbeUrls {
  const entries = values.flatMap((list) => list.split(/[\s,]+/)).filter(Boolean);
  if (entries.length === 0) return undefined;
  const parse = (entry: string): [string, string] => {
    const [, name, url = ''] = /^([^=]+)=(https?:\/\/.+)$/.exec(entry) ?? [];
    if (!name || !URL.canParse(url)) {
      throw new Error(`Cannot probe "${entry}". Write PRESET=URL, such as ollama=http://127.0.0.1:11434, or "none".`);
    }
    if (!PRESETS.has(name))
      throw new Error(`Cannot probe "${name}", which is not a preset. ${didYouMean(name, PRESETS.keys())}`);
    return [name, url];
  };
  return new Map(entries.filter((entry) => entry !== 'none').map(parse));
}

/** Every preset as the environment alone makes it, at its probed address. */
export function listPresetProviders(probes: ProbeUrls): Provider[] {
  // `CCR_MODEL` may name a provider whose key is about to be asked for.
  const { providers } = loadConfig({ config: {}, env: { ...process.env, CCR_MODEL: '' } });
  return [...providers.values()].map((provider) => ({
    ...provider,
    baseUrl: probes?.get(provider.name) ?? provider.baseUrl,
  }));
}

/** Providers whose list failed come last. */
export async function discoverProviders(probes: ProbeUrls): Promise<ProviderListing[]> {
  const usable = listPresetProviders(probes).filter(({ unusable }) => !unusable);
  // A key that is set beside a URL of the user's is meant for that URL, and must not go to the vendor.
  const reservedVariables = usable.filter(({ preset }) => preset?.keyOptional).map(({ preset }) => preset?.keyVariable);
  const candidates = usable.filter(
    ({ preset }) => preset?.keyOptional || !reservedVariables.includes(preset?.keyVariable),
  );
  const listings = await Promise.all(
    candidates.map((provider) => fetchListing(provider, probes?.has(provider.name) ?? true)),
  );
  return listings
    .filter(({ provider, models }) => !provider.preset?.local || models.length > 0)
    .sort((a, b) => Number(Boolean(a.problem)) - Number(Boolean(b.problem)));
}

/** A provider's models, those that suit Claude Code first: from its own list if possible, else the offline one. */
export async function fetchListing(provider: Provider, mayContact = true): Promise<ProviderListing> {
  const transport = new Transport();
  let listed: ListedModel[] = [];
  let problem: string | undefined;
  try {
    if (mayContact) listed = await fetchModelList(provider, transport, AbortSignal.timeout(LIST_TIMEOUT_MS));
  } catch (error) {
    problem = oneLine(maskSecrets(errorMessage(error), collectSecrets(provider).filter(Boolean)), 300);
  } finally {
    await transport.close();
  }
  const { preset } = provider;
  if (listed.length === 0 && preset) listed = listCatalogueModels(preset);
  const available = new Map(listed.filter(({ id }) => !NOT_FOR_CHAT.test(id)).map((model) => [model.id, model]));
  const models = [...new Set([...provider.models.keys(), ...available.keys()])]
    // An id goes to the terminal, and into a config that expands variables.
    .filter((id) => id === toPrintable(id) && !id.includes('${'))
    .map(
      (id): ListedModel => ({
        ...(preset && findCatalogueFacts(preset, id)),
        ...available.get(id),
        ...provider.models.get(id),
        id,
      }),
    )
    .sort((a, b) => rateSuitability(b) - rateSuitability(a));
  return { provider, models, problem };
}

export function describeListing({ provider: { name, preset, baseUrl }, models, problem }: ProviderListing): string {
  const source = preset?.local ? new URL(baseUrl).host : preset?.keyVariable;
  return `${name}${source ? ` (${source})` : ''}: ${pluralize(models.length, 'model')}${problem ? ` known offline. Its own list failed: ${toPrintable(problem)}` : ''}`;
}
