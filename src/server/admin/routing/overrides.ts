// Finds what overrides the user's own roles: `CCR_MODEL`, and the files of the projects that were used lately.
import type { Config, RouterFile } from '../../../config/config.js';
import { assertNotBrokenLink } from '../../../config/files.js';
import { applyProject, listProjectFiles } from '../../../config/project.js';
import type { Role } from '../../../config/roles.js';
import { maskSecrets } from '../../../config/secrets.js';
import type { Engine } from '../../../engine/engine.js';
import { readRouterVariables, toOwnConfig } from './own-config.js';
import type { Override } from './types.js';

const RECENT_PROJECT_MS = 30 * 24 * 60 * 60_000;
/** The files are read for each answer, so only the projects that cost most are looked at. */
const MAX_PROJECTS = 200;

interface Projects {
  files: RouterFile[];
  brokenFolders: string[];
}

/** Reads the files of the router's own project and of those in the history, as a launch in each folder would. */
export async function readProjects({ config, history, liveConfig }: Engine): Promise<Projects> {
  // A project's file can only be judged against the user's providers.
  if (!liveConfig.hasLoaded || !(config.exists || config.inline))
    return { files: config.routerFiles.slice(1), brokenFolders: [] };
  const { groups } = await history.getUsage({ by: 'project', since: Date.now() - RECENT_PROJECT_MS });
  const ownConfig = toOwnConfig(config);
  const files = new Map<string, RouterFile>();
  const brokenFolders: string[] = [];
  for (const folder of groups.flatMap(({ key }) => key ?? []).slice(0, MAX_PROJECTS)) {
    try {
      listProjectFiles(folder).forEach(assertNotBrokenLink);
      for (const found of applyProject(ownConfig, folder).routerFiles.slice(1)) files.set(found.file, found);
    } catch {
      // The error is not passed on. It may quote the file, which a repository can link to any other.
      brokenFolders.push(folder);
    }
  }
  for (const own of config.routerFiles.slice(1)) files.set(own.file, own);
  return { files: [...files.values()], brokenFolders };
}

export function listOverrides(engine: Engine, role: Role, projectFiles: RouterFile[]): Override[] {
  const { config, liveConfig } = engine;
  // The loader has put the variable's target in the place of the user's own. A broken `.env` cannot be read again.
  const hasVariable = role === 'default' && !liveConfig.problem && readRouterVariables(engine).CCR_MODEL;
  const sources = hasVariable ? [{ ...config.routerFiles[0], file: 'CCR_MODEL' }, ...projectFiles] : projectFiles;
  return sources.flatMap((source) => toOverride(config, role, source) ?? []);
}

function toOverride(config: Config, role: Role, { file, router }: RouterFile): Override | undefined {
  const pool = router[role];
  if (!pool) return undefined;
  const targets = pool.targets.map((id) => maskSecrets(id, config.secrets));
  return { source: file, targets, appliesHere: pool === config.router[role] };
}

/** Returns what keeps a change of the user's own role from applying in this router, if anything does. */
export function findOverridingSource(engine: Engine, role: Role): string | undefined {
  return listOverrides(engine, role, engine.config.routerFiles.slice(1)).find(({ appliesHere }) => appliesHere)?.source;
}
