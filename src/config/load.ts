import fs from 'node:fs';
import path from 'node:path';
import type { JsonObject } from '../base/json.js';
import { formatPlace, type Problem, type Validated, validate } from '../base/validation.js';
import type { Config } from './config.js';
import { ConfigError, problemLine } from './config-error.js';
import { type Env, readSettings, refuseBrokenLink } from './files.js';
import { type ForeignFormat, toForeignPlace } from './foreign.js';
import { applyOverrides, type Flags } from './overrides.js';
import { ccrHome, resolvePath } from './paths.js';
import { findRouterProblems } from './pools.js';
import { applyProject, projectFileIn } from './project.js';
import { collectSecrets, providerMistakes, resolveProviders } from './providers.js';
import { type ConfigFile, configFile } from './schema.js';
import { isWorthMasking, maskSecrets } from './secrets.js';
import { envFile, expandVariables, readVariables, type UnsetVariable, unsetAdvice } from './variables.js';

export interface ConfigSource extends Flags {
  /** The config file. By default `CCR_CONFIG`, else `config.json5` in `CCR_HOME`. */
  configFile?: string;
  /** The config itself, in place of a file. */
  config?: JsonObject;
  /** Another program's format, whose file is read when there is none of ours. */
  foreign?: ForeignFormat;
  /** By default `process.env`. */
  env?: Env;
  /** A folder whose `.ccr.json5` applies. */
  projectDir?: string;
}

interface Location {
  home: string;
  file: string;
  /** The user chose the file, so its absence is a mistake. */
  named: boolean;
}

export function locateConfig({ configFile: given, env = process.env }: ConfigSource): Location {
  const home = ccrHome(env);
  const named = given || env.CCR_CONFIG;
  return { home, file: named ? resolvePath(named, '.', env) : path.join(home, 'config.json5'), named: Boolean(named) };
}

/** The file that is read: ours, unless only the foreign one is there. */
function fileInUse(source: ConfigSource): string {
  const { file, named } = locateConfig(source);
  const other = named || source.config ? undefined : source.foreign?.fileIn(source.env ?? process.env);
  return other && !fs.existsSync(file) && fs.existsSync(other) ? other : file;
}

interface ConfigInUse {
  file: string;
  written: unknown;
  /** The keys that it holds twice. */
  repeated: Problem[];
  /** Its format, if that is not ours. */
  format?: ForeignFormat;
}

export function readConfig(source: ConfigSource): ConfigInUse {
  const { file: ours, named } = locateConfig(source);
  const file = fileInUse(source);
  const { written, repeated } = source.config ? { written: source.config, repeated: [] } : readSettings(file);
  const isForeign = file !== ours || (named && source.foreign?.recognises(written));
  return { file, written, repeated, format: isForeign ? source.foreign : undefined };
}

/** The files whose appearance or change alters the config. */
export function configFiles(source: ConfigSource): string[] {
  const { home, file } = locateConfig(source);
  return [file, fileInUse(source), envFile(home), ...(source.projectDir ? [projectFileIn(source.projectDir)] : [])];
}

export function loadConfig(source: ConfigSource = {}): Config {
  if (!source.config) configFiles(source).forEach(refuseBrokenLink);
  const config = loadUserConfig(source);
  if (!source.projectDir) return config;
  const applied = applyProject(config, source.projectDir);
  // A model named for this run is a later word than the project's. One saved in `.env` is not.
  if ((source.env ?? process.env).CCR_MODEL) applied.router.default = config.router.default;
  return applied;
}

function loadUserConfig(source: ConfigSource): Config {
  const { home, named } = locateConfig(source);
  const { file, written, repeated, format } = readConfig(source);
  if (written === undefined && named) throw new ConfigError(file, [{ place: '', message: 'there is no such file' }]);

  const environment = readVariables(home, source.env ?? process.env);
  const converted = format?.convert(written, file, environment);
  const foreign = format && converted && { readOnly: format.readOnly, places: converted.places };
  const variables = { ...environment, ...converted?.variables };
  const expanded = expandVariables(converted?.content ?? (written === undefined ? {} : written), variables);
  const overridden = applyOverrides(expanded.value, source, variables);
  const unset = expanded.unset.filter(({ path: at }) => !overridden.has(formatPlace(at.slice(0, 2))));
  const placed = ({ place, message }: Problem): Problem =>
    toForeignPlace({ place: overridden.get(place) ?? place, message }, foreign);

  const { value: settings, problems: invalid } = checkSettings(expanded.value, unset, home);
  if (invalid) throw new ConfigError(file, [...invalid.map(placed), ...repeated]);

  const providers = resolveProviders(settings.providers, { home, folder: path.dirname(file), variables, unset });
  const secrets = secretsIn(settings, providers);
  // A key that was put in the wrong field would be quoted.
  const masked = ({ place, message }: Problem): Problem => ({ place, message: maskSecrets(message, secrets) });
  const mistakes = [
    ...providerMistakes(settings.providers, providers),
    ...findRouterProblems(providers, settings.router),
  ];
  if (mistakes.length > 0) throw new ConfigError(file, [...mistakes.map(placed), ...repeated].map(masked));

  const [exists, inline] = [written !== undefined, source.config !== undefined];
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
  const noted = [...repeated, ...(converted?.warnings ?? [])].map((problem) => problemLine(file, problem));
  config.warnings = [...noted, ...warningsOf(config)].map((warning) => maskSecrets(warning, secrets));
  return config;
}

/** An unset variable is a mistake in itself, except in a provider, where it may yet be the cause of another. */
function checkSettings(content: unknown, unset: UnsetVariable[], home: string): Validated<ConfigFile> {
  const explain = ({ name, path: at }: UnsetVariable): Problem => ({
    place: formatPlace(at),
    message: unsetAdvice(name, home),
  });
  const needed = unset.filter(({ path: at }) => at[0] !== 'providers');
  if (needed.length > 0) return { problems: needed.map(explain) };

  const checked = validate(configFile, content);
  const causes = new Map(unset.map(explain).map((cause) => [cause.place, cause]));
  return checked.problems ? { problems: checked.problems.map((found) => causes.get(found.place) ?? found) } : checked;
}

/** Longest first, so that masking one leaves no part of another. */
function secretsIn({ server }: ConfigFile, providers: Config['providers']): string[] {
  const ours = [server.apiKey ?? '', ...Object.values(server.keys).map(({ key }) => key)];
  const theirs = [...providers.values()].flatMap(collectSecrets);
  return [...ours, ...theirs].filter(isWorthMasking).sort((a, b) => b.length - a.length);
}

function* warningsOf(config: Config): Generator<string> {
  const { file, foreign, providers } = config;
  for (const { name, written, unusable } of providers.values()) {
    if (!written || !unusable) continue;
    const { place } = toForeignPlace({ place: formatPlace(['providers', name]), message: '' }, foreign);
    yield `${file}: ${place} cannot be used: ${unusable}`;
  }
}
