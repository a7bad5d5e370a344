// Applies a project's `.ccr.json5`. The file can come with a cloned repository and is not trusted, so it may only
// choose among the providers in the user's own config.
import fs from 'node:fs';
import path from 'node:path';
import { type Problem, validate } from '../base/validation.js';
import type { Config } from './config.js';
import { ConfigError, formatProblemLine } from './config-error.js';
import { readSettingsFile } from './files.js';
import { findRouterProblems, listPools } from './pools.js';
import { projectFile, type RouterSettings } from './schema.js';
import { findTargetProblem, splitTarget } from './targets.js';

const MAX_PROJECT_FILE_KB = 64;

function getProjectFile(folder: string): string {
  return path.join(folder, '.ccr.json5');
}

/**
 * Lists the places of the project files that apply in `folder`, whether or not they exist: from the root of its
 * repository down to `folder`. Outside a repository, only the folder's own file applies.
 */
export function listProjectFiles(folder: string): string[] {
  const files: string[] = [];
  for (let current = path.resolve(folder); ; current = path.dirname(current)) {
    files.unshift(getProjectFile(current));
    // In a worktree or a submodule, `.git` is a file.
    if (fs.existsSync(path.join(current, '.git'))) return files;
    if (current === path.dirname(current)) return files.slice(-1);
  }
}

/** Applies each project file over those of the folders above it. */
export function applyProject(config: Config, folder: string): Config {
  return listProjectFiles(folder).filter(fs.existsSync).reduce(applyProjectFile, config);
}

function applyProjectFile(config: Config, file: string): Config {
  assertIsSmallFile(file);
  const { content, duplicateKeys } = readSettingsFile(file);
  const { value, problems } = validate(projectFile, content);
  if (problems) throw new ConfigError(file, problems);
  const routerProblems = [...findProjectProblems(value.router, config)];
  if (routerProblems.length > 0) throw new ConfigError(file, routerProblems);

  const router = { ...config.router, ...value.router };
  if (hasDataCollectionBan(config.router)) {
    for (const [, pool] of listPools(value.router)) pool.dataCollection = 'deny';
    // Keep the user's rules too. If a rule that denies data collection were dropped, its requests could go to a role
    // that allows it.
    if (value.router.rules) router.rules = [...value.router.rules, ...(config.router.rules ?? [])];
  }
  const warnings = [...config.warnings, ...duplicateKeys.map((problem) => formatProblemLine(file, problem))];
  return {
    ...config,
    warnings,
    projectFile: file,
    router,
    routerFiles: [...config.routerFiles, { file, router: value.router }],
  };
}

/** A repository can contain a link to a device, and reading that would never end. */
export function assertIsSmallFile(file: string): void {
  const stats = fs.statSync(file);
  if (stats.isFile() && stats.size <= MAX_PROJECT_FILE_KB * 1024) return;
  throw new ConfigError(file, [{ place: '', message: `must be a plain file of at most ${MAX_PROJECT_FILE_KB} KB` }]);
}

// A project's rule can capture requests that were meant for any role. So if any of the user's pools denies data
// collection, all of the project's pools must deny it.
function hasDataCollectionBan(router: RouterSettings): boolean {
  return listPools(router).some(([, pool]) => pool.dataCollection === 'deny');
}

function* findProjectProblems(router: RouterSettings, config: Config): Generator<Problem> {
  const banning = config.routerFiles.find((earlier) => hasDataCollectionBan(earlier.router));
  for (const [place, pool] of listPools(router)) {
    if (pool.dataCollection === 'allow' && banning) {
      yield { place, message: `a project cannot loosen the dataCollection of ${banning.file}` };
    }
  }
  yield* findRouterProblems(config.providers, router, (id) => findProjectTargetProblem(config, id));
}

/** Returns why a project's file may not name this target, or `undefined` if it may. */
export function findProjectTargetProblem({ providers, file }: Config, id: string): string | undefined {
  const { provider } = splitTarget(id);
  return providers.get(provider)?.declared === false
    ? `a project may name only providers written in your own config. Add "${provider}" to ${file}, with \`ccr init --add-provider ${provider}\``
    : findTargetProblem(providers, id);
}
