// Claude Code's own settings, which are read and never written.
import path from 'node:path';
import { type Env, readJson5 } from '../../config/files.js';
import { userHome } from '../../config/paths.js';
import { isObject, type JsonObject } from '../../messages/json.js';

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

/** Whether any of the settings that apply in `folder` set a status line. */
export function hasStatusLine(env: Env, folder: string): boolean {
  return settingsFiles(env, folder).some((file) => settingsIn(file).statusLine);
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

/** `/model` saves its choice for every later launch, including those of plain `claude`. */
export function savedModelNotice(env: Env): string | undefined {
  const { model } = userSettingsOf(env);
  if (typeof model !== 'string' || !(model.startsWith('ccr-') || model.includes(','))) return undefined;
  return `/model saved "${model}" in ${userSettingsFile(env)}, and plain \`claude\` cannot use it. Remove the "model" line there.`;
}
