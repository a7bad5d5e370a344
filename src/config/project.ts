// A project's `.ccr.json5` comes with a cloned repository, so it may choose among the user's models and no more.
import fs from 'node:fs';
import path from 'node:path';
import { type Problem, validate } from '../base/validation.js';
import type { Config } from './config.js';
import { ConfigError, problemLine } from './config-error.js';
import { readSettings } from './files.js';
import { findRouterProblems, listPools } from './pools.js';
import { projectFile, type RouterSettings } from './schema.js';
import { findTargetProblem, splitTarget } from './targets.js';

const LARGEST_KB = 64;

export function projectFileIn(folder: string): string {
  return path.join(folder, '.ccr.json5');
}

export function applyProject(config: Config, folder: string): Config {
  const file = projectFileIn(folder);
  if (!fs.existsSync(file)) return config;
  const stats = fs.statSync(file);
  // A repository can hold a link to a device, which would be read for ever.
  if (!stats.isFile() || stats.size > LARGEST_KB * 1024) {
    throw new ConfigError(file, [{ place: '', message: `must be a plain file of at most ${LARGEST_KB} KB` }]);
  }
  const { written, repeated } = readSettings(file);
  const { value, problems } = validate(projectFile, written);
  if (problems) throw new ConfigError(file, problems);
  const mistakes = [...mistakesIn(value.router, config)];
  if (mistakes.length > 0) throw new ConfigError(file, mistakes);

  const router = { ...config.router, ...value.router };
  if (deniesCollection(config.router)) {
    for (const [, pool] of listPools(value.router)) pool.dataCollection = 'deny';
    // Dropping a strict rule of the user's would leave its requests to a role that may not be.
    if (value.router.rules) router.rules = [...value.router.rules, ...(config.router.rules ?? [])];
  }
  const warnings = [...config.warnings, ...repeated.map((problem) => problemLine(file, problem))];
  return {
    ...config,
    warnings,
    projectFile: file,
    router,
    routerFiles: [config.routerFiles[0], { file, router: value.router }],
  };
}

// A project's rule can catch requests meant for any role, so one strict pool of the user's binds all of the project's.
function deniesCollection(router: RouterSettings): boolean {
  return listPools(router).some(([, pool]) => pool.dataCollection === 'deny');
}

function* mistakesIn(router: RouterSettings, config: Config): Generator<Problem> {
  for (const [place, pool] of listPools(router)) {
    if (pool.dataCollection === 'allow' && deniesCollection(config.router)) {
      yield { place, message: `a project cannot loosen the dataCollection of ${config.file}` };
    }
  }
  yield* findRouterProblems(config.providers, router, (id) => {
    const { provider } = splitTarget(id);
    return config.providers.get(provider)?.written === false
      ? `a project may name only providers written in your own config. Add "${provider}" to ${config.file}`
      : findTargetProblem(config.providers, id);
  });
}
