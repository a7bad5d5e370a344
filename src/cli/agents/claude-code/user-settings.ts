// Reads Claude Code's own settings files. ccr never writes to them.

import fs from 'node:fs';
import path from 'node:path';
import { isObject, type JsonObject } from '../../../base/json.js';
import { type Env, readJson5 } from '../../../config/files.js';
import { getUserHome } from '../../../config/paths.js';

export function getUserFolder(env: Env): string {
  return env.CLAUDE_CONFIG_DIR || path.join(getUserHome(env), '.claude');
}

export function getUserSettingsFile(env: Env): string {
  return path.join(getUserFolder(env), 'settings.json');
}

/** Returns the paths of what one of Claude Code's folders holds. A folder that cannot be read counts as empty. */
export function listFiles(folder: string, { recursive = false } = {}): string[] {
  try {
    return fs.readdirSync(folder, { recursive, encoding: 'utf8' }).map((name) => path.join(folder, name));
  } catch {
    return [];
  }
}

/** Returns the user's settings file, then the shared and the local settings file of the project in `folder`. */
export function listSettingsFiles(env: Env, folder: string): string[] {
  const projectFiles = ['settings.json', 'settings.local.json'].map((name) => path.join(folder, '.claude', name));
  return [getUserSettingsFile(env), ...projectFiles];
}

export function readUserSettings(env: Env): JsonObject {
  return readSettingsFile(getUserSettingsFile(env));
}

/** Returns the settings that apply in the current folder, lowest priority first. `flagSettings` is from `--settings`. */
export function readSettingsLayers(flagSettings: JsonObject): JsonObject[] {
  return [...listSettingsFiles(process.env, process.cwd()).map(readSettingsFile), flagSettings];
}

/** Returns the `env` of one settings file, without the entries that cannot be environment variables. */
export function getSettingsVariables({ env }: JsonObject): Record<string, string> {
  const entries = Object.entries(isObject(env) ? env : {}).filter(isValidVariable);
  return Object.fromEntries(entries.map(([name, value]) => [name, String(value)]));
}

export function isValidVariable([name, value]: [string, unknown]): boolean {
  return typeof value !== 'object' && /^[^=\0]+$/.test(name) && !String(value).includes('\0');
}

/**
 * Returns the environment that Claude Code sees under these settings. Their `env` overrides the process's variables.
 */
export function getEffectiveEnv(layers: JsonObject[]): Env {
  return Object.assign({ ...process.env }, ...layers.map(getSettingsVariables));
}

function readSettingsFile(file: string): JsonObject {
  try {
    const settings = readJson5(file);
    return isObject(settings) ? settings : {};
  } catch {
    // Claude Code itself tells the user about a broken settings file.
    return {};
  }
}
