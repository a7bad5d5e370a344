import fs from 'node:fs';
import path from 'node:path';
import { messageOf } from '../messages/errors.js';
import { isObject, type JsonObject } from '../messages/json.js';
import { describeProblem, type Problem, placeOf, validate } from '../messages/validation.js';
import { baselineOf } from './baseline.js';
import { type Config, isWorthMasking } from './config.js';
import { ConfigError } from './config-error.js';
import { type Env, readJson5 } from './files.js';
import { asWritten, type ForeignFormat } from './foreign.js';
import { ccrHome, resolvePath } from './paths.js';
import { emptyPoolWarnings, unknownPoolNames } from './pools.js';
import { applyProject, projectFileIn } from './project.js';
import { resolveProviders, secretsOf } from './providers.js';
import { configFile } from './schema.js';
import { poolsOf, targetProblem } from './targets.js';
import { envFile, expandVariables, readVariables, type UnsetVariable, unsetAdvice } from './variables.js';

export interface ConfigSource {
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
  host?: string;
  port?: number | string;
  debug?: boolean;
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

/** The file in use and what it holds, with its format if that is not ours. */
export function readConfig(source: ConfigSource): { file: string; written: unknown; format?: ForeignFormat } {
  const { file: ours, named } = locateConfig(source);
  const file = fileInUse(source);
  const written = source.config ?? readJson5(file);
  const isForeign = file !== ours || (named && source.foreign?.recognises(written));
  return { file, written, format: isForeign ? source.foreign : undefined };
}

/** The files whose appearance or change alters the config. */
export function configFiles(source: ConfigSource): string[] {
  const { home, file } = locateConfig(source);
  return [file, fileInUse(source), envFile(home), ...(source.projectDir ? [projectFileIn(source.projectDir)] : [])];
}

export function loadConfig(source: ConfigSource = {}): Config {
  const { home, named } = locateConfig(source);
  const { file, written, format } = readConfig(source);
  if (written === undefined && named) throw new ConfigError(file, [{ place: '', message: 'there is no such file' }]);

  const environment = readVariables(home, source.env ?? process.env);
  const converted = format?.convert(written, file, environment);
  const foreign = format && converted && { readOnly: format.readOnly, places: converted.places };
  const content = converted?.content ?? written;
  const variables = { ...environment, ...converted?.variables };
  const placed = (problem: Problem): Problem => asWritten(problem, foreign);
  const warning = (problem: Problem): string => `${file}: ${describeProblem(problem)}`;
  const expanded = expandVariables(content === undefined ? {} : content, variables);
  const overridden = applyOverrides(expanded.value, source, variables);
  const unset = expanded.unset.filter(({ path: at }) => !overridden.has(placeOf(at.slice(0, 2))));
  const explainUnset = ({ name, path: at }: UnsetVariable): Problem => ({
    place: placeOf(at),
    message: unsetAdvice(name, home),
  });
  const problems = unset.filter(({ path: at }) => at[0] !== 'providers').map(explainUnset);
  if (problems.length > 0) throw new ConfigError(file, problems.map(placed));

  const { value: settings, problems: invalid } = validate(configFile, expanded.value);
  if (invalid) {
    const causes = new Map(unset.map(explainUnset).map((problem) => [problem.place, problem]));
    const blame = (problem: Problem): Problem =>
      causes.get(problem.place) ?? { ...problem, place: overridden.get(problem.place) ?? problem.place };
    throw new ConfigError(file, invalid.map(blame).map(placed));
  }

  const providers = resolveProviders(settings.providers, {
    home,
    folder: path.dirname(file),
    variables,
    unset,
    problems,
  });
  for (const [place, pool] of poolsOf(settings.router)) {
    for (const message of new Set(pool.targets.map((id) => targetProblem(providers, id)))) {
      if (message) problems.push({ place: overridden.get(place) ?? place, message });
    }
  }
  problems.push(...unknownPoolNames(providers, settings.router));
  if (problems.length > 0) throw new ConfigError(file, problems.map(placed));

  const all = [...providers.values()];
  const { apiKey = '', keys } = settings.server;
  const secrets = [apiKey, ...Object.values(keys).map(({ key }) => key), ...all.flatMap(secretsOf)];
  const config: Config = {
    ...settings,
    file,
    exists: content !== undefined,
    inline: source.config !== undefined,
    foreign,
    home,
    providers,
    secrets: secrets.filter(isWorthMasking).sort((a, b) => b.length - a.length),
    warnings: all
      .filter(({ written, unusable }) => written && unusable)
      .map(
        ({ name, unusable }) =>
          `${file}: ${foreign?.places.get(placeOf(['providers', name])) ?? `providers.${name}`} cannot be used: ${unusable}`,
      ),
  };
  config.warnings.push(...(converted?.warnings ?? []).map(warning));
  config.warnings.push(...emptyPoolWarnings(config, config.router, file));
  try {
    if (config.history.baseline) baselineOf(config);
  } catch (error) {
    // Routing does not depend on it, and the price may yet come with the provider's model list.
    config.warnings.push(messageOf(error));
  }
  if (!source.projectDir) return config;
  const applied = applyProject(config, source.projectDir);
  // A model named for this run is a later word than the project's. One saved in `.env` is not.
  if ((source.env ?? process.env).CCR_MODEL) applied.router.default = settings.router.default;
  return applied;
}

/** Puts flags and `CCR_` variables over the file. Returns the name of each by the place that it took. */
function applyOverrides(content: unknown, source: ConfigSource, variables: Env): Map<string, string> {
  const overrides: [name: string, section: string, key: string, value: unknown][] = [
    ['CCR_HOST', 'server', 'host', variables.CCR_HOST],
    ['CCR_PORT', 'server', 'port', variables.CCR_PORT],
    ['CCR_API_KEY', 'server', 'apiKey', variables.CCR_API_KEY],
    ['CCR_MODEL', 'router', 'default', variables.CCR_MODEL],
    ['--host', 'server', 'host', source.host],
    ['--port', 'server', 'port', source.port],
    ['--debug', 'log', 'level', source.debug ? 'debug' : undefined],
  ];
  const overridden = new Map<string, string>();
  for (const [name, section, key, value] of overrides) {
    if (value === undefined || !isObject(content)) continue;
    content[section] ??= {};
    if (isObject(content[section])) content[section][key] = value;
    overridden.set(`${section}.${key}`, `${section}.${key} (from ${name})`);
  }
  return overridden;
}
