// Finds the providers that this machine can use: those whose key is set, and local servers that answer.

import { didYouMean, toOneLine } from '../../base/text.js';
import { errorMessage } from '../../base/thrown.js';
import type { Provider } from '../../config/config.js';
import { loadSettings, locateConfig } from '../../config/load.js';
import { PRESETS } from '../../config/presets/index.js';
import { collectSecrets } from '../../config/providers.js';
import { maskSecrets } from '../../config/secrets.js';
import { Catalogue } from '../../models/catalogue/catalogue.js';
import { fetchModelList } from '../../models/lists/fetch.js';
import type { ListedModel } from '../../models/lists/listed-model.js';
import { Transport } from '../../transport/http.js';
import { pluralize, toPrintable } from '../common/format.js';
import { rateSuitability } from './describe.js';

const LIST_TIMEOUT_MS = 8000;
const MAX_PROBLEM_LENGTH = 300;
/** Most model lists do not say what a model is for, so models that cannot chat are recognised by name. */
const NOT_FOR_CHAT = /embed|rerank|moderation|whisper|transcribe|\btts\b|dall-e|realtime/i;

/** A provider and the models that the user can choose from it. */
export interface ProviderListing {
  provider: Provider;
  models: ListedModel[];
  /** Why the provider's own model list could not be fetched. */
  problem?: string;
}

/** The URLs from `--probe` or `CCR_PROBE`, by preset name. When they are given, no other address is contacted. */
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

/** Returns a provider for each preset, configured from the environment alone. A probe URL replaces the preset's URL. */
export function listPresetProviders(probes: ProbeUrls): Provider[] {
  const { providers } = loadSettings({});
  return [...providers.values()].map((provider) => ({
    ...provider,
    baseUrl: probes?.get(provider.name) ?? provider.baseUrl,
  }));
}

/** Returns the usable providers with their models. Those whose list could not be fetched come last. */
export async function discoverProviders(probes: ProbeUrls): Promise<ProviderListing[]> {
  const usable = listPresetProviders(probes).filter(({ unusableReason }) => !unusableReason);
  // With `OPENAI_BASE_URL` set, `OPENAI_API_KEY` is meant for that URL and must not go to OpenAI. So a usable preset
  // whose key is optional (`openai-compatible`) rules out the other presets that read the same variable.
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

/**
 * Lists a provider's models, those that suit Claude Code first. They come from the provider's own list if possible, and
 * otherwise from the offline catalogue.
 */
export async function fetchListing(provider: Provider, mayContact = true): Promise<ProviderListing> {
  const transport = new Transport();
  let listed: ListedModel[] = [];
  let problem: string | undefined;
  try {
    if (mayContact) listed = await fetchModelList(provider, transport, AbortSignal.timeout(LIST_TIMEOUT_MS));
  } catch (error) {
    problem = toOneLine(maskSecrets(errorMessage(error), collectSecrets(provider).filter(Boolean)), MAX_PROBLEM_LENGTH);
  } finally {
    await transport.close();
  }
  const { preset } = provider;
  const catalogue = new Catalogue(locateConfig({}).home);
  if (listed.length === 0) listed = catalogue.listModels(preset);
  const available = new Map(listed.filter(({ id }) => !NOT_FOR_CHAT.test(id)).map((model) => [model.id, model]));
  const models = [...new Set([...provider.models.keys(), ...available.keys()])]
    // An id is printed to the terminal and written into the config, where `${…}` would be expanded as a variable.
    .filter((id) => id === toPrintable(id) && !id.includes('${'))
    .map(
      (id): ListedModel => ({
        ...catalogue.findFacts(preset, id),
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
