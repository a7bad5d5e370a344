import { validateHeaderName, validateHeaderValue } from 'node:http';
import { didYouMean, nearestName } from '../base/text.js';
import { formatPlace, type Problem } from '../base/validation.js';
import type { Api } from './apis.js';
import type { Cloud, Provider, Timeouts } from './config.js';
import { type Env, isFolder } from './files.js';
import { caProblem, isProxyUrl, networkOf, PROXY_FORM } from './network.js';
import { resolvePath } from './paths.js';
import { PRESETS } from './presets/index.js';
import type { Preset } from './presets/preset.js';
import type { ProviderSettings } from './schema.js';
import { modelName } from './targets.js';
import { expandVariables, type UnsetVariable, unsetAdvice } from './variables.js';

const DEFAULT_TIMEOUTS: Timeouts = { connectMs: 10_000, firstByteMs: 600_000, idleMs: 300_000 };

const CLOUD_VARIABLES: Record<Cloud['name'], string[]> = {
  aws: ['AWS_REGION', 'AWS_PROFILE', 'AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY', 'AWS_SESSION_TOKEN'],
  google: ['GOOGLE_APPLICATION_CREDENTIALS', 'GOOGLE_CLOUD_PROJECT'],
  azure: [],
};

const MOST_PROGRAMS_AT_ONCE = 5;

export interface Surroundings {
  home: string;
  /** The config file's folder. */
  folder: string;
  variables: Env;
  /** The variables that the file names and that are not set. */
  unset: UnsetVariable[];
}

/** The providers written in the config, then every preset that they leave free to be named in a target. */
export function resolveProviders(
  written: Record<string, ProviderSettings>,
  around: Surroundings,
): Map<string, Provider> {
  const providers = new Map<string, Provider>();
  for (const [name, settings] of Object.entries(written)) providers.set(name, resolveProvider(name, settings, around));
  for (const name of PRESETS.keys()) {
    if (!providers.has(name)) providers.set(name, resolveProvider(name, undefined, around));
  }
  return providers;
}

function resolveProvider(name: string, written: ProviderSettings | undefined, around: Surroundings): Provider {
  const { home, folder, variables, unset } = around;
  const settings = written ?? {};
  const preset = PRESETS.get(settings.preset ?? name);
  const api = settings.api ?? preset?.api ?? 'openai-chat';
  const template = typeof preset?.baseUrl === 'function' ? preset.baseUrl(variables) : preset?.baseUrl;
  const presetUrl = expandVariables(settings.baseUrl === undefined ? template : undefined, variables);
  const presetKey = preset?.keyVariable && variables[preset.keyVariable];
  const keys = (settings.apiKey ?? [presetKey ?? '']).map((key) => key.trim()).filter(Boolean);

  const missing = [...unset.filter(({ path }) => path[0] === 'providers' && path[1] === name), ...presetUrl.unset];
  // A machine's cloud credentials are used only when the config asks for that provider.
  const keyless =
    preset?.keyOptional || settings.forwardAuth || settings.baseUrl !== undefined || (preset?.cloud && written);
  if (preset?.keyVariable && !keyless && keys.length === 0) missing.push({ name: preset.keyVariable, path: [] });
  const unasked =
    preset?.cloud && !written && keys.length === 0 ? `add "${name}": {} to the config's providers` : undefined;

  return {
    ...settings,
    ...(api === 'claude-agent-sdk' && programSettings(settings, around)),
    name,
    api,
    baseUrl: (settings.baseUrl ?? presetUrl.value ?? '').trim(),
    keys,
    headers: lowerCaseKeys({ ...preset?.headers, ...settings.headers }),
    stream: settings.stream ?? true,
    timeouts: { ...DEFAULT_TIMEOUTS, ...settings.timeouts },
    network: networkOf(settings.ca, folder, variables),
    cloud: preset?.cloud && keys.length === 0 ? cloudOf(preset.cloud, variables) : undefined,
    preset: preset && presetFor(api, preset),
    quirks: settings.quirks ?? {},
    transformers: settings.transformers ?? [],
    models: modelsOf(settings),
    variables: () => variables,
    written: written !== undefined,
    unusable: missing[0] ? unsetAdvice(missing[0].name, home) : unasked,
  };
}

function programSettings(
  { agent, maxConcurrent = MOST_PROGRAMS_AT_ONCE }: ProviderSettings,
  { folder, variables }: Surroundings,
): Partial<Provider> {
  return {
    maxConcurrent,
    agent: agent?.cwd ? { ...agent, cwd: resolvePath(agent.cwd, folder, variables) } : agent,
  };
}

/** By the name that a target gives each. */
function modelsOf({ models = {} }: ProviderSettings): Provider['models'] {
  const named = new Map(Object.entries(models).map(([id, model]) => [modelName(id), model]));
  named.delete('');
  return named;
}

function cloudOf(name: Cloud['name'], variables: Env): Cloud {
  return { name, variables: Object.fromEntries(CLOUD_VARIABLES[name].map((key) => [key, variables[key]])) };
}

/** What a preset knows about one protocol is wrong for another. */
function presetFor(api: Api, preset: Preset): Preset {
  const speaksIt = [preset, ...Object.values(preset.models ?? {})].some((row) => row.api === api);
  return speaksIt ? preset : { ...preset, quirks: undefined, transformers: undefined, models: undefined };
}

export function* providerMistakes(
  written: Record<string, ProviderSettings>,
  providers: Map<string, Provider>,
): Generator<Problem> {
  for (const [name, settings] of Object.entries(written)) {
    const provider = providers.get(name);
    for (const [key, message] of provider ? mistakesIn(provider, settings) : []) {
      yield { place: formatPlace(['providers', name, ...key]), message };
    }
  }
}

function* mistakesIn(provider: Provider, settings: ProviderSettings): Generator<[key: string[], message: string]> {
  const { name, baseUrl, proxy, keys, headers, agent } = provider;
  const isProgram = provider.api === 'claude-agent-sdk';
  if (!name || name !== name.trim() || /[,\p{Cc}]/u.test(name))
    yield [[], 'a provider name cannot be blank, hold a comma, or start or end with a space'];
  if (settings.preset !== undefined && !PRESETS.has(settings.preset)) {
    yield [['preset'], `unknown preset "${settings.preset}". ${didYouMean(settings.preset, PRESETS.keys())}`];
    return;
  }
  if (provider.unusable) return;
  if (agent && !isProgram) yield [['agent'], 'applies only with api: "claude-agent-sdk"'];
  else if (agent && !(agent.cwd && isFolder(agent.cwd)))
    yield [['agent', 'cwd'], 'must name the folder that the agent works in, and that folder must exist'];
  if (!baseUrl && !isProgram) yield [['baseUrl'], missingUrlAdvice(name)];
  else if (baseUrl && !isHttpUrl(baseUrl)) yield [['baseUrl'], 'must be a URL that starts with http:// or https://'];
  else if (/[\s\p{Cf}]/u.test(baseUrl)) yield [['baseUrl'], 'holds a space or an invisible character. Type it again'];
  if (proxy && !isProxyUrl(proxy)) yield [['proxy'], `${PROXY_FORM}, or false for none`];
  const badCa = settings.ca && caProblem(provider.network.caFiles.at(-1) ?? settings.ca);
  if (badCa) yield [['ca'], badCa];
  if (keys.some((key) => /[^ -~]/.test(key))) yield [['apiKey'], 'holds a character that no key has. Copy it again'];
  for (const [header, value] of Object.entries(headers)) {
    if (!isHeader(header, value)) yield [['headers', header], 'is not a valid HTTP header'];
  }
}

function missingUrlAdvice(name: string): string {
  const nearest = nearestName(name, PRESETS.keys());
  return `is required, since "${name}" is not a preset.${nearest ? ` Did you mean "${nearest}"?` : ''}`;
}

function isHttpUrl(text: string): boolean {
  return URL.canParse(text) && ['http:', 'https:'].includes(new URL(text).protocol);
}

function isHeader(name: string, value: string): boolean {
  try {
    validateHeaderName(name);
    validateHeaderValue(name, value);
    return true;
  } catch {
    return false;
  }
}

function lowerCaseKeys(headers: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
}

/** A provider's credentials, wherever in its entry they stand. */
export function collectSecrets({ keys, headers, baseUrl, proxy, network, cloud }: Provider): string[] {
  const urls = [baseUrl, proxy, network.httpProxy, network.httpsProxy].flatMap((url) =>
    url && URL.canParse(url) ? new URL(url) : [],
  );
  const named = [...Object.entries(headers), ...urls.flatMap((url) => [...url.searchParams])];
  return [
    ...keys,
    cloud?.variables.AWS_SECRET_ACCESS_KEY ?? '',
    cloud?.variables.AWS_SESSION_TOKEN ?? '',
    ...urls.map((url) => url.password),
    ...named
      .filter(([name]) => /auth|key|token|secret|cookie|sig/i.test(name))
      .map(([, value]) => value.replace(/^\w+ /, '')),
  ];
}
