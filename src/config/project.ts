// A project's `.ccr.json5` comes with a cloned repository, so it may choose among the user's models and no more.
import path from 'node:path';
import { type Problem, validate } from '../messages/validation.js';
import type { Config } from './config.js';
import { ConfigError } from './config-error.js';
import { readJson5 } from './files.js';
import { emptyPoolWarnings, unknownPoolNames } from './pools.js';
import { projectFile, type RouterSettings } from './schema.js';
import { poolsOf, splitTarget, targetProblem } from './targets.js';

export function projectFileIn(folder: string): string {
  return path.join(folder, '.ccr.json5');
}

export function applyProject(config: Config, folder: string): Config {
  const file = projectFileIn(folder);
  const content = readJson5(file);
  if (content === undefined) return config;
  const { value, problems } = validate(projectFile, content);
  if (problems) throw new ConfigError(file, problems);

  const mistakes = [...mistakesIn(value.router, config), ...unknownPoolNames(config.providers, value.router)];
  if (mistakes.length > 0) throw new ConfigError(file, mistakes);
  if (deniesCollection(config.router)) for (const [, pool] of poolsOf(value.router)) pool.dataCollection = 'deny';
  const warnings = [...config.warnings, ...emptyPoolWarnings(config, value.router, file)];
  return { ...config, warnings, projectFile: file, router: { ...config.router, ...value.router } };
}

// A project's rule can catch requests meant for any role, so one strict pool of the user's binds all of the project's.
function deniesCollection(router: RouterSettings): boolean {
  return poolsOf(router).some(([, pool]) => pool.dataCollection === 'deny');
}

function* mistakesIn(router: RouterSettings, config: Config): Generator<Problem> {
  for (const [place, pool] of poolsOf(router)) {
    if (pool.dataCollection === 'allow' && deniesCollection(config.router)) {
      yield { place, message: `a project cannot loosen the dataCollection of ${config.file}` };
    }
    for (const id of pool.targets) {
      const { provider } = splitTarget(id);
      const message =
        config.providers.get(provider)?.written === false
          ? `a project may name only providers written in your own config. Add "${provider}" to ${config.file}`
          : targetProblem(config.providers, id);
      if (message) yield { place, message };
    }
  }
}
