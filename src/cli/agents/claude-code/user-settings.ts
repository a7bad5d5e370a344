// Claude Code's own settings, which are read and never written.
import path from 'node:path';
import { isObject, type JsonObject } from '../../../base/json.js';
import { type Env, readJson5 } from '../../../config/files.js';
import { userHome } from '../../../config/paths.js';

export function getUserSettingsFile(env: Env): string {
  return path.join(env.CLAUDE_CONFIG_DIR || path.join(userHome(env), '.claude'), 'settings.json');
}

/** The user's settings, then the shared and local ones of `folder`. */
export function listSettingsFiles(env: Env, folder: string): string[] {
  const projectFiles = ['settings.json', 'settings.local.json'].map((name) => path.join(folder, '.claude', name));
  return [getUserSettingsFile(env), ...projectFiles];
}

export function readUserSettings(env: Env): JsonObject {
  return readSettingsFile(getUserSettingsFile(env));
}

/** The settings that apply to a launch here, weakest first. `own` is from `--settings`. */
export function readSettingsLayers(ownSettings: JsonObject): JsonObject[] {
  return [...listSettingsFiles(process.env, process.cwd()).map(readSettingsFile), ownSettings];
}

/** The `env` of one settings file, less whatever cannot be a variable. */
export function getSettingsVariables({ env }: JsonObject): Record<string, string> {
  const entries = Object.entries(isObject(env) ? env : {}).filter(isValidVariable);
  return Object.fromEntries(entries.map(([name, value]) => [name, String(value)]));
}

export function isValidVariable([name, value]: [string, unknown]): boolean {
  return typeof value !== 'object' && /^[^=\0]+$/.test(name) && !String(value).includes('\0');
}

/** The environment as Claude Code sees it under these settings, which outrank it. */
export function getEffectiveEnv(layers: JsonObject[]): Env {
  return Object.assign({ ...process.env }, ...layers.map(getSettingsVariables));
}

function readSettingsFile(file: string): JsonObject {
  try {
    const settings = readJson5(file);
    return isObject(settings) ? settings : {};
  } catch {
    // Claude Code reports its own broken files.
    return {};
  }
}
