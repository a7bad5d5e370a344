import { http } from '../base/node-http.js';
import { didYouMean, findNearestName } from '../base/text.js';
import { formatPlace, type Problem } from '../base/validation.js';
import type { Api } from './apis.js';
import type { CloudSettings, Provider, Timeouts } from './config.js';
import { type Env, isFolder } from './files.js';
import { findCaProblem, INVALID_PROXY_MESSAGE, isProxyUrl, resolveNetworkSettings } from './network.js';
import { resolvePath } from './paths.js';
import { PRESETS, RESERVED_NAMES } from './presets/index.js';
import type { Preset } from './presets/preset.js';
import { speaksApi } from './presets/preset.js';
import type { ProviderSettings } from './schema.js';
import { normaliseModelName } from './targets.js';
import { describeUnsetVariable, expandVariables, type UnsetVariable } from './variables.js';

const DEFAULT_TIMEOUTS = { connectMs: 10_000, firstByteMs: 600_000, idleMs: 300_000 };

const CLOUD_VARIABLES: Record<CloudSettings['name'], string[]> = {
  aws: ['AWS_REGION', 'AWS_PROFILE', 'AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY', 'AWS_SESSION_TOKEN'],
  google: ['GOOGLE_APPLICATION_CREDENTIALS', 'GOOGLE_CLOUD_PROJECT'],
  azure: [],
};

/** The default `maxConcurrent` of a `claude-agent-sdk` provider, which runs a subprocess for each request. */
const DEFAULT_MAX_CONCURRENT_AGENTS = 5;

export interface ProviderEnvironment {
  home: string;
  /** The config file's folder. */
  folder: string;
  variables: Env;
  /** The variables that the file names and that are not set. */
  unset: UnsetVariable[];
}

/**
 * Returns the providers in the config, followed by every preset whose name they do not use. A target can therefore name
 * a preset that has no entry in the config.
 */
export function resolveProviders(
  entries: Record<string, ProviderSettings>,
  environment: ProviderEnvironment,
): Map<string, Provider> {
  const providers = new Map<string, Provider>();
  for (const [name, settings] of Object.entries(entries))
    providers.set(name, resolveProvider(name, settings, environment));
  for (const name of PRESETS.keys()) {
    if (!providers.has(name)) providers.set(name, resolveProvider(name, undefined, environment));
  }
  return providers;
}

function resolveProvider(
  name: string,
  entry: ProviderSettings | undefined,
  environment: ProviderEnvironment,
): Provider {
  const { home, folder, variables, unset } = environment;
  const settings = entry ?? {};
  const preset = findPreset(name, settings);
  const api = settings.api ?? preset?.api ?? 'openai-chat';
  const template = typeof preset?.baseUrl === 'function' ? preset.baseUrl(variables) : preset?.baseUrl;
  const presetUrl = expandVariables(settings.baseUrl === undefined ? template : undefined, variables);
  const presetKey = preset?.keyVariable && variables[preset.keyVariable];
  const keys = (settings.apiKey ?? [presetKey ?? '']).map((key) => key.trim()).filter(Boolean);

  const missing = [...unset.filter(({ path }) => path[0] === 'providers' && path[1] === name), ...presetUrl.unset];
  // A machine's cloud credentials are used only when the config asks for that provider.
  const isKeyOptional =
    preset?.keyOptional || settings.forwardAuth || settings.baseUrl !== undefined || (preset?.cloud && entry);
  if (preset?.keyVariable && !isKeyOptional && keys.length === 0) missing.push({ name: preset.keyVariable, path: [] });
  const optInAdvice =
    preset?.cloud && !entry && keys.length === 0 ? `add "${name}": {} to the config's providers` : undefined;

  return {
    ...settings,
    ...(api === 'claude-agent-sdk' && resolveAgentSettings(settings, environment)),
    name,
    api,
    baseUrl: (settings.baseUrl ?? presetUrl.value ?? '').trim(),
    keys,
    headers: lowerCaseKeys({ ...preset?.headers, ...settings.headers }),
    stream: settings.stream ?? true,
    timeouts: resolveTimeouts(settings),
    network: resolveNetworkSettings(settings.ca, folder, variables),
    cloud: preset?.cloud && keys.length === 0 ? createCloudSettings(preset.cloud, variables) : undefined,
    isAddressOnly: !preset && isAddressOnly(settings),
    preset: preset && adaptPresetToApi(api, preset),
    quirks: settings.quirks ?? {},
    transformers: settings.transformers ?? [],
    models: indexModelsByName(settings),
    variables: () => variables,
    declared: entry !== undefined,
    unusableReason: missing[0] ? describeUnsetVariable(missing[0].name, home) : optInAdvice,
  };
}

/** An entry that has its own address and no `preset` is the user's own provider, unless its name is reserved. */
function findPreset(name: string, { preset, baseUrl, api }: ProviderSettings): Preset | undefined {
  if (preset !== undefined) return PRESETS.get(preset);
  const isOwnProvider = baseUrl !== undefined || api === 'claude-agent-sdk';
  return isOwnProvider && !RESERVED_NAMES.includes(name) ? undefined : PRESETS.get(name);
}

function isAddressOnly({ api, baseUrl = '', ...settings }: ProviderSettings): boolean {
  const levels = [settings, ...Object.values(settings.models ?? {})];
  const assumesProtocol = api !== undefined || levels.some(({ quirks, transformers }) => quirks ?? transformers);
  return !assumesProtocol && /^https?:\/\/[^/]+\/?$/.test(baseUrl);
}

/** Returns the provider's URL for a model that speaks `api`. A `baseUrl` that ends unlike the preset's serves all. */
export function getBaseUrl({ baseUrl, preset }: Provider, api: Api): string {
  const ending = preset?.basePaths?.[preset.api];
  if (!ending) return baseUrl;
  const trimmed = baseUrl.replace(/\/+$/, '');
  return trimmed.endsWith(ending) ? trimmed.slice(0, -ending.length) + (preset.basePaths?.[api] ?? ending) : baseUrl;
}

function resolveAgentSettings(
  { agent, maxConcurrent = DEFAULT_MAX_CONCURRENT_AGENTS }: ProviderSettings,
  { folder, variables }: ProviderEnvironment,
): Partial<Provider> {
  return {
    maxConcurrent,
    agent: agent?.cwd ? { ...agent, cwd: resolvePath(agent.cwd, folder, variables) } : agent,
  };
}

/** Keys the provider's model settings by normalised model name, which is how targets look them up. */
function indexModelsByName({ models = {} }: ProviderSettings): Provider['models'] {
  const byName = new Map(Object.entries(models).map(([id, model]) => [normaliseModelName(id), model]));
  byName.delete('');
  return byName;
}

function createCloudSettings(name: CloudSettings['name'], variables: Env): CloudSettings {
  return { name, variables: Object.fromEntries(CLOUD_VARIABLES[name].map((key) => [key, variables[key]])) };
}

/** Drops a preset's quirks, transformers and models if it is used with another dialect, for which they are wrong. */
function adaptPresetToApi(api: Api, preset: Preset): Preset {
  return speaksApi(preset, api) ? preset : { ...preset, quirks: undefined, transformers: undefined, models: undefined };
}

export function* findProviderProblems(
  entries: Record<string, ProviderSettings>,
  providers: Map<string, Provider>,
): Generator<Problem> {
  for (const [name, settings] of Object.entries(entries)) {
    const provider = providers.get(name);
    for (const [key, message] of provider ? checkProvider(provider, settings) : []) {
      yield { place: formatPlace(['providers', name, ...key]), message };
    }
  }
}

function* checkProvider(provider: Provider, settings: ProviderSettings): Generator<[key: string[], message: string]> {
  const { name, baseUrl, proxy, keys, headers, agent } = provider;
  const isAgent = provider.api === 'claude-agent-sdk';
  if (!name || name !== name.trim() || /[,\p{Cc}]/u.test(name))
    yield [[], 'a provider name cannot be blank, hold a comma, or start or end with a space'];
  if (settings.preset !== undefined && !PRESETS.has(settings.preset)) {
    yield [['preset'], `unknown preset "${settings.preset}". ${didYouMean(settings.preset, PRESETS.keys())}`];
    return;
  }
  if (provider.unusableReason) return;
  if (agent && !isAgent) yield [['agent'], 'applies only with api: "claude-agent-sdk"'];
  else if (agent && !(agent.cwd && isFolder(agent.cwd)))
    yield [['agent', 'cwd'], 'must name the folder that the agent works in, and that folder must exist'];
  if (!baseUrl && !isAgent) yield [['baseUrl'], describeMissingUrl(name)];
  else if (baseUrl && !isHttpUrl(baseUrl)) yield [['baseUrl'], 'must be a URL that starts with http:// or https://'];
  else if (/[\s\p{Cf}]/u.test(baseUrl)) yield [['baseUrl'], 'holds a space or an invisible character. Type it again'];
  if (proxy && !isProxyUrl(proxy)) yield [['proxy'], `${INVALID_PROXY_MESSAGE}, or false for none`];
  const certificateProblem = settings.ca && findCaProblem(provider.network.caFiles.at(-1) ?? settings.ca);
  if (certificateProblem) yield [['ca'], certificateProblem];
  if (keys.some((key) => /[^ -~]/.test(key))) yield [['apiKey'], 'holds a character that no key has. Copy it again'];
  for (const [header, value] of Object.entries(headers)) {
    if (!isValidHeader(header, value)) yield [['headers', header], 'is not a valid HTTP header'];
  }
}

function describeMissingUrl(name: string): string {
  const nearest = findNearestName(name, PRESETS.keys());
  return `is required, since "${name}" is not a preset.${nearest ? ` Did you mean "${nearest}"?` : ''}`;
}

function isHttpUrl(text: string): boolean {
  return URL.canParse(text) && ['http:', 'https:'].includes(new URL(text).protocol);
}

function isValidHeader(name: string, value: string): boolean {
  try {
    http.validateHeaderName(name);
    http.validateHeaderValue(name, value);
    return true;
  } catch {
    return false;
  }
}

function lowerCaseKeys(headers: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
}

/** Lists a provider's credentials: its keys, its cloud secrets, and any in its headers, URL or proxy URLs. */
export function collectSecrets({ keys, headers, baseUrl, proxy, network, cloud }: Provider): string[] {
  const urls = [baseUrl, proxy, network.httpProxy, network.httpsProxy].flatMap((url) =>
    url && URL.canParse(url) ? new URL(url) : [],
  );
  const headersAndParams = [...Object.entries(headers), ...urls.flatMap((url) => [...url.searchParams])];
  return [
    ...keys,
    cloud?.variables.AWS_SECRET_ACCESS_KEY ?? '',
    cloud?.variables.AWS_SESSION_TOKEN ?? '',
    ...urls.map((url) => url.password),
    ...headersAndParams
      .filter(([name]) => /auth|key|token|secret|cookie|sig/i.test(name))
      .map(([, value]) => value.replace(/^\w+ /, '')),
  ];
}

function resolveTimeouts({ timeouts }: ProviderSettings): Timeouts {
  const resolved = { ...DEFAULT_TIMEOUTS, ...timeouts };
  return { progressMs: Math.max(resolved.firstByteMs, resolved.idleMs), ...resolved };
}
