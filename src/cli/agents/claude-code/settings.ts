// Builds the `--settings` file that configures Claude Code for one launch. That file outranks the user's settings
// files, so ccr never has to edit them.

import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { JsonObject } from '../../../base/json.js';
import type { Env } from '../../../config/files.js';
import type { Models } from '../../../models/models.js';
import { listModelChoices } from '../../../routing/model-choices.js';
import { quoteForShell } from '../../common/shells.js';
import { createNoProxyVariables } from '../../launch/no-proxy.js';
import { getEffectiveEnv, getSettingsVariables, readSettingsLayers } from './user-settings.js';

// Long enough that the router's own timeouts and pings decide when a reply is dead, and Claude Code does not.
const CLIENT_TIMEOUT_MS = 3_600_000;
/**
 * Claude Code redraws the status line after each message. A subagent's cost or a config edit arrives without a message,
 * so the line is also redrawn on a timer.
 */
const STATUS_LINE_REFRESH_SECONDS = 5;

export interface LaunchDetails {
  models: Models;
  /** The router's URL. */
  url: string;
  /** The key that the router accepts from Claude Code. */
  key: string;
  contextWindow: number;
  notices: string[];
}

export interface ClaudeCodeSettings extends JsonObject {
  env: Record<string, string>;
}

/** Returns the variables that point Claude Code at a router. `env` is the environment that it would otherwise have. */
export function createClaudeCodeVariables(
  { url, key, contextWindow }: Omit<LaunchDetails, 'models' | 'notices'>,
  env: Env,
): Record<string, string> {
  return {
    ANTHROPIC_BASE_URL: url,
    ANTHROPIC_AUTH_TOKEN: key,
    // Claude Code would send an API key along with the auth token, and would open a dialog about it.
    ANTHROPIC_API_KEY: '',
    // Each of these would make Claude Code bypass the router.
    CLAUDE_CODE_USE_BEDROCK: '',
    CLAUDE_CODE_USE_VERTEX: '',
    CLAUDE_CODE_USE_FOUNDRY: '',
    ...createNoProxyVariables(url, env),
    ANTHROPIC_MODEL: 'ccr-auto',
    ANTHROPIC_DEFAULT_FABLE_MODEL: 'ccr-opus',
    ANTHROPIC_DEFAULT_OPUS_MODEL: 'ccr-opus',
    ANTHROPIC_DEFAULT_SONNET_MODEL: 'ccr-sonnet',
    ANTHROPIC_DEFAULT_HAIKU_MODEL: 'ccr-background',
    ANTHROPIC_SMALL_FAST_MODEL: 'ccr-background',
    CLAUDE_CODE_GATEWAY_HINT_HEADERS: '1',
    CLAUDE_CODE_MAX_CONTEXT_TOKENS: String(contextWindow),
    CLAUDE_CODE_DISABLE_1M_CONTEXT: '1',
    API_TIMEOUT_MS: String(CLIENT_TIMEOUT_MS),
  };
}

export function createLaunchSettings(launch: LaunchDetails, ownSettings: JsonObject): ClaudeCodeSettings {
  return {
    modelPicker: {
      options: listModelChoices(launch.models).map(({ id, label }) => ({ model: id, label })),
      replaceBuiltInOptions: true,
    },
    // Claude Code's screen covers whatever was printed before it started, so the notices are repeated inside it. It
    // shows only one announcement, so they are joined.
    ...(launch.notices.length > 0 && {
      companyAnnouncements: [launch.notices.map((notice) => `ccr: ${notice}`).join('\n')],
    }),
    ...createStatusLineSettings(ownSettings),
    ...ownSettings,
    // Auto mode needs Anthropic's server to judge whether each tool call is safe. Other providers do not do that, and
    // the router does not make up a judgement.
    disableAutoMode: 'disable',
    env: {
      ...getSettingsVariables(ownSettings),
      ...createClaudeCodeVariables(launch, getEffectiveEnv(readSettingsLayers(ownSettings))),
      ...launch.models.config.launch.env,
    },
  };
}

/** Returns the settings that install `ccr statusline` for this launch, unless the user has a status line already. */
function createStatusLineSettings(ownSettings: JsonObject): JsonObject {
  if (readSettingsLayers(ownSettings).some(({ statusLine }) => statusLine)) return {};
  // The paths are absolute, because neither `ccr` nor `node` has to be on the PATH.
  const program = [process.execPath, fileURLToPath(new URL('../../main.js', import.meta.url))]
    .map(quoteForShell)
    .join(' ');
  return {
    statusLine: { type: 'command', command: `${program} statusline`, refreshInterval: STATUS_LINE_REFRESH_SECONDS },
  };
}

/**
 * Writes the settings to a temporary file that lasts until `use` ends. The file holds the launch key, so only its owner
 * can read it.
 */
export async function withSettingsFile<T>(settings: ClaudeCodeSettings, use: (file: string) => Promise<T>): Promise<T> {
  const folder = await fs.mkdtemp(path.join(os.tmpdir(), 'ccr-'));
  try {
    const file = path.join(folder, 'settings.json');
    await fs.writeFile(file, JSON.stringify(settings), { mode: 0o600 });
    return await use(file);
  } finally {
    await fs.rm(folder, { recursive: true, force: true });
  }
}
