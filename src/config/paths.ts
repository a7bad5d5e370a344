// The status line loads this file after every message, so it must stay quick to load and imports only types from ccr.
import os from 'node:os';
import path from 'node:path';
import type { Env } from './files.js';

export function getUserHome(env: Env): string {
  return env.HOME || env.USERPROFILE || os.homedir();
}

/** Resolves a path that starts with `~` or is relative to `base`. */
export function resolvePath(given: string, base: string, env: Env): string {
  return path.resolve(base, /^~[/\\]/.test(given) ? path.join(getUserHome(env), given.slice(2)) : given);
}

export function getCcrHome(env: Env): string {
  return resolvePath(env.CCR_HOME || '~/.ccr', '.', env);
}
