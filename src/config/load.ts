import fs from 'node:fs';
import path from 'node:path';
import { isObject, type JsonObject } from '../base/json.js';
import { formatPlace, type Problem, type Validated, validate } from '../base/validation.js';
import type { Config } from './config.js';
import { ConfigError, formatProblemLine } from './config-error.js';
import { assertNotBrokenLink, type Env, readSettingsFile } from './files.js';
import { type ForeignFormat, type ForeignSource, toForeignPlace } from './foreign.js';
import { findLoginProblems } from './login.js';
import { applyOverrides, type ConfigFlags } from './overrides.js';
import { getCcrHome, resolvePath } from './paths.js';
import { findRouterProblems } from './pools.js';
import { applyProject, listProjectFiles } from './project.js';
import { collectSecrets, findProviderProblems, resolveProviders } from './providers.js';
import { type ConfigFile, configFile } from './schema.js';
import { isWorthMasking, maskSecrets } from './secrets.js';
import { describeUnsetVariable, expandVariables, getEnvFile, readVariables, type UnsetVariable } from './variables.js';

export interface ConfigSource extends ConfigFlags {
  /** The config file. By default `CCR_CONFIG`, else `config.json5` in `CCR_HOME`. */
  configFile?: string;
  /** The config as an object, used instead of a file. */
  config?: JsonObject;
  /** Another program's config format. Its file is read when there is no ccr config. */
  foreign?: ForeignFormat;
  /** By default `process.env`. */
  env?: Env;
  /** A folder whose `.ccr.json5` applies. */
  projectDir?: string;
  /** Returns the settings to use in place of the file's. No `CCR_` variable overrides them. */
  rewrite?(written: JsonObject): JsonObject;
  /** Set if no provider will be called. A provider that lacks its key can then be routed to. */
  sendsNothing?: boolean;
}

interface ConfigLocation {
  home: string;
  file: string;
  /** Whether the user named the file. If so, it is an error for the file to be missing. */
  named: boolean;
}

export function locateConfig({ configFile: given, env = process.env }: ConfigSource): ConfigLocation {
  const home = getCcrHome(env);
  const named = given || env.CCR_CONFIG;
  return { home, file: named ? resolvePath(named, '.', env) : path.join(home, 'config.json5'), named: Boolean(named) };
}

/** Returns the path of ccr's own config file, unless only the foreign file exists. */
function getFileInUse(source: ConfigSource): string {
  const { file, named } = locateConfig(source);
  const foreignFile = named || source.config ? undefined : source.foreign?.getDefaultFile(source.env ?? process.env);
  return foreignFile && !fs.existsSync(file) && fs.existsSync(foreignFile) ? foreignFile : file;
}

interface RawConfig {
  file: string;
  /** The parsed content, not yet validated. It is `undefined` if the file does not exist. */
  raw: unknown;
  /** A problem for each duplicate key in the file. */
  duplicateKeys: Problem[];
  /** The file's format, if it is another program's. */
  format?: ForeignFormat;
}

export function readConfig(source: ConfigSource): RawConfig {
  const { file: nativeFile, named } = locateConfig(source);
  const file = getFileInUse(source);
  const { content, duplicateKeys } = source.config
    ? { content: source.config, duplicateKeys: [] }
    : readSettingsFile(file);
  const isForeign = file !== nativeFile || (named && source.foreign?.recognises(content));
  return { file, raw: content, duplicateKeys, format: isForeign ? source.foreign : undefined };
}

/** Like `readConfig`, for a command that will change the file. It throws if the file is another program's. */
export function readConfigToEdit(source: ConfigSource): Pick<RawConfig, 'file' | 'raw'> {
  const { file, raw, format } = readConfig(source);
  if (format) throw new Error(`${file} ${format.readOnlyMessage}.`);
  return { file, raw };
}

/** Lists the files that affect the config, including those that do not exist yet. */
export function listConfigFiles(source: ConfigSource): string[] {
  const { home, file } = locateConfig(source);
  return [
    file,
    getFileInUse(source),
    getEnvFile(home),
    ...(source.projectDir ? listProjectFiles(source.projectDir) : []),
  ];
}

export function loadConfig(source: ConfigSource = {}): Config {
  if (!source.config) listConfigFiles(source).forEach(assertNotBrokenLink);
  const config = loadUserConfig(source);
  if (!source.projectDir) return config;
  const applied = applyProject(config, source.projectDir);
  // A `CCR_MODEL` in the real environment overrides the project's default model. One that is saved in `.env` does not.
  if ((source.env ?? process.env).CCR_MODEL) applied.router.default = config.router.default;
  return applied;
}

/**
 * Loads `settings` in place of the file. No `CCR_` variable overrides them, since `CCR_MODEL` may name a provider that
 * they lack, or hide a mistake in their default model.
 */
export function loadSettings(settings: JsonObject, source: ConfigSource = {}): Config {
  return loadConfig({ ...source, config: settings, rewrite: (written) => written });
}

/** Returns a config with no settings, to stand in for a broken one. It reads no variable, since one may be the fault. */
export function createEmptyConfig(source: ConfigSource): Config {
  const file = getFileInUse(source);
  return { ...loadUserConfig({ ...source, config: {} }, () => ({})), file, exists: fs.existsSync(file), inline: false };
}

function loadUserConfig(source: ConfigSource, readEnvironment = readVariables): Config {
  const { home, named } = locateConfig(source);
  const { file, raw: content, duplicateKeys, format } = readConfig(source);
  if (content === undefined && named) throw new ConfigError(file, [{ place: '', message: 'there is no such file' }]);

  const environment = readEnvironment(home, source.env ?? process.env);
  const converted = format?.convert(content, file, environment);
  const foreign: ForeignSource | undefined = format &&
    converted && { readOnlyMessage: format.readOnlyMessage, places: converted.places };
  const variables = { ...environment, ...converted?.variables };
  const written = converted?.content ?? (content === undefined ? {} : content);
  const expanded = expandVariables(source.rewrite && isObject(written) ? source.rewrite(written) : written, variables);
  const overridden = applyOverrides(expanded.value, source, source.rewrite ? {} : variables);
  // An unset variable does not matter in a setting that a flag or a `CCR_` variable has replaced.
  const unset = expanded.unset.filter(({ path: at }) => !overridden.has(formatPlace(at.slice(0, 2))));
  const toUserPlace = ({ place, message }: Problem): Problem =>
    toForeignPlace({ place: overridden.get(place) ?? place, message }, foreign);

  const { value: settings, problems: invalid } = validateSettings(expanded.value, unset, home);
  if (invalid) throw new ConfigError(file, [...invalid.map(toUserPlace), ...duplicateKeys]);

  const providers = resolveProviders(settings.providers, { home, folder: path.dirname(file), variables, unset });
  if (source.sendsNothing) for (const provider of providers.values()) provider.unusableReason = undefined;
  const secrets = listConfigSecrets(settings, providers);
  // A message may quote a value, and that value may be an API key that was put in the wrong field.
  const maskProblem = ({ place, message }: Problem): Problem => ({ place, message: maskSecrets(message, secrets) });
  const problems = [
    ...findProviderProblems(settings.providers, providers),
    ...findRouterProblems(providers, settings.router),
    ...findLoginProblems(providers, settings.launch),
  ];
  if (problems.length > 0)
    throw new ConfigError(file, [...problems.map(toUserPlace), ...duplicateKeys].map(maskProblem));

  const [exists, inline] = [content !== undefined, source.config !== undefined];
  const config: Config = {
    ...settings,
    file,
    exists,
    inline,
    foreign,
    home,
    providers,
    secrets,
    routerFiles: [{ file, router: settings.router }],
    warnings: [],
  };
  const fileWarnings = [...duplicateKeys, ...(converted?.warnings ?? [])].map((problem) =>
    formatProblemLine(file, problem),
  );
  config.warnings = [...fileWarnings, ...listUnusableProviderWarnings(config)].map((warning) =>
    maskSecrets(warning, secrets),
  );
  return config;
}

/**
 * Validates the config against the schema. An unset variable outside `providers` is always an error. Inside a provider,
 * it is reported here only if it makes its field invalid, and then it replaces the schema's message.
 */
function validateSettings(content: unknown, unset: UnsetVariable[], home: string): Validated<ConfigFile> {
  const toProblem = ({ name, path: at }: UnsetVariable): Problem => ({
    place: formatPlace(at),
    message: describeUnsetVariable(name, home),
  });
  const needed = unset.filter(({ path: at }) => at[0] !== 'providers');
  if (needed.length > 0) return { problems: needed.map(toProblem) };

  const checked = validate(configFile, content);
  const causes = new Map(unset.map(toProblem).map((cause) => [cause.place, cause]));
  return checked.problems ? { problems: checked.problems.map((found) => causes.get(found.place) ?? found) } : checked;
}

/** Lists the secrets longest first, so that masking a short one cannot leave part of a longer one visible. */
function listConfigSecrets({ server }: ConfigFile, providers: Config['providers']): string[] {
  const serverKeys = [server.apiKey ?? '', ...Object.values(server.keys).map(({ key }) => key)];
  const providerSecrets = [...providers.values()].flatMap(collectSecrets);
  return [...serverKeys, ...providerSecrets].filter(isWorthMasking).sort((a, b) => b.length - a.length);
}

function* listUnusableProviderWarnings(config: Config): Generator<string> {
  const { file, foreign, providers } = config;
  for (const provider of providers.values()) {
    if (!provider.declared || !provider.unusableReason) continue;
    const { place } = toForeignPlace({ place: formatPlace(['providers', provider.name]), message: '' }, foreign);
    yield `${file}: ${place} cannot be used: ${provider.unusableReason}`;
  }
}
