// The user's own config, without the project's files and the `CCR_MODEL` that the running router may have over it.
import fs from 'node:fs';
import { digest } from '../../../base/text.js';
import { validate } from '../../../base/validation.js';
import type { Config } from '../../../config/config.js';
import { listWrittenTargets } from '../../../config/edit.js';
import type { Env } from '../../../config/files.js';
import { configFile, type Pool, type RouterSettings } from '../../../config/schema.js';
import { findTargetProblem } from '../../../config/targets.js';
import { expandVariables, readVariables } from '../../../config/variables.js';
import type { Engine } from '../../../engine/engine.js';
import type { WrittenRole } from './types.js';

/** Returns why the roles cannot be changed in the file, or `undefined` if they can. */
export function findReadOnlyReason({ config, liveConfig }: Engine): string | undefined {
  const { file, foreign, inline, exists } = config;
  if (foreign) return `${file} ${foreign.readOnlyMessage}.`;
  // While the file has a broken edit, the running config's providers may differ from the file's, so the targets cannot
  // be checked.
  if (liveConfig.problem) return `Mend this first: ${liveConfig.problem}`;
  if (inline) return 'This router was given its config by a program, and has no file.';
  if (!exists) return `There is no ${file}. Run \`ccr init\`.`;
  try {
    fs.accessSync(file, fs.constants.W_OK);
    return undefined;
  } catch {
    return `${file} cannot be written.`;
  }
}

export function readRouterVariables({ config, liveConfig }: Engine): Env {
  return readVariables(config.home, liveConfig.source.env ?? process.env);
}

export function toWrittenRole(written: unknown): WrittenRole {
  return { targets: listWrittenTargets(written), revision: digest(JSON.stringify(written ?? null), 16) };
}

/** Returns the pool that a role as written would become, unless it is not set or cannot be routed to. */
export function parseWrittenPool({ providers }: Config, written: unknown, variables: Env): Pool | undefined {
  const content = expandVariables({ router: { default: written } }, variables).value;
  const pool = validate(configFile, content).value?.router.default;
  return pool?.targets.some((id) => findTargetProblem(providers, id)) ? undefined : pool;
}

/** Returns the config without any project's files, and with `changes` to its roles. */
export function toOwnConfig(config: Config, changes: RouterSettings = {}): Config {
  const router = { ...config.routerFiles[0].router, ...changes };
  return { ...config, projectFile: undefined, router, routerFiles: [{ file: config.file, router }] };
}
