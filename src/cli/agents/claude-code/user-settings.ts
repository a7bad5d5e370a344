// Claude Code's own settings, which are read and never written.
import path from 'node:path';
import { isObject, type JsonObject } from '../../../base/json.js';
import { type Env, readJson5 } from '../../../config/files.js';
import { userHome } from '../../../config/paths.js';

export function userSettingsFile(env: Env): string {
  return path.join(env.CLAUDE_CONFIG_DIR || path.join(userHome(env), '.claude'), 'settings.json');
}

/** The user's settings, then the shared and local ones of `folder`. */
export function settingsFiles(env: Env, folder: string): string[] {
  const projectFiles = ['settings.json', 'settings.local.json'].map((name) => path.join(folder, '.claude', name));
  return [userSettingsFile(env), ...projectFiles];
}

export function userSettingsOf(env: Env): JsonObject {
  return settingsIn(userSettingsFile(env));
}

/** The settings that apply to a launch here, weakest first. `own` is from `--settings`. */
export function settingsLayers(own: JsonObject): JsonObject[] {
  return [...settingsFiles(process.env, process.cwd()).map(settingsIn), own];
}

/** The `env` of one settings file, less whatever cannot be a variable. */
export function variablesOf({ env }: JsonObject): Record<string, string> {
  const entries = Object.entries(isObject(env) ? env : {}).filter(isVariable);
  return Object.fromEntries(entries.map(([name, value]) => [name, String(value)]));
}

export function isVariable([name, value]: [string, unknown]): boolean {
  return typeof value !== 'object' && /^[^=\0]+$/.test(name) && !String(value).includes('\0');
}

/** The environment as Claude Code sees it under these settings, which outrank it. */
export function variablesWith(layers: JsonObject[]): Env {
  return Object.assign({ ...process.env }, ...layers.map(variablesOf));
}

function settingsIn(file: string): JsonObject {
  try {
    const settings = readJson5(file);
    return isObject(settings) ? settings : {};
  } catch {
    // Claude Code reports its own broken files.
    return {};
  }
}
