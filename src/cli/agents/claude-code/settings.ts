// Everything reaches Claude Code through one `--settings` file, which outranks the user's settings and writes to none.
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

// The router's own timeouts and pings decide when a reply is dead.
const CLIENT_TIMEOUT_MS = 3_600_000;
/** A subagent's cost and a config edit come without a message, which is what makes Claude Code redraw. */
const STATUS_LINE_REFRESH_SECONDS = 5;

export interface LaunchDetails {
  models: Models;
  url: string;
  key: string;
  contextWindow: number;
  notices: string[];
}

export interface ClaudeCodeSettings extends JsonObject {
  env: Record<string, string>;
}

/** The variables that point Claude Code at a router. `env` is what it would have had without them. */
export function createClaudeCodeVariables(
  { url, key, contextWindow }: Omit<LaunchDetails, 'models' | 'notices'>,
  env: Env,
): Record<string, string> {
  return {
    ANTHROPIC_BASE_URL: url,
    ANTHROPIC_AUTH_TOKEN: key,
    // Any value here would be sent too, and would bring up a dialog.
    ANTHROPIC_API_KEY: '',
    // Each of these would take requests past the router.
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
    // Claude Code's screen covers what was printed before it. It shows only one announcement, so they are joined.
    ...(launch.notices.length > 0 && {
      companyAnnouncements: [launch.notices.map((notice) => `ccr: ${notice}`).join('\n')],
    }),
    ...createStatusLineSettings(ownSettings),
    ...ownSettings,
    // Auto mode needs the server to judge tool calls. Other providers give no verdict, and the router invents none.
    disableAutoMode: 'disable',
    env: {
      ...getSettingsVariables(ownSettings),
      ...createClaudeCodeVariables(launch, getEffectiveEnv(readSettingsLayers(ownSettings))),
      ...launch.models.config.launch.env,
    },
  };
}

/** The settings that install `ccr statusline` for this launch, unless the user has a status line. */
function createStatusLineSettings(ownSettings: JsonObject): JsonObject {
  if (readSettingsLayers(ownSettings).some(({ statusLine }) => statusLine)) return {};
  // `ccr` need not be on the PATH, nor `node`.
  const program = [process.execPath, fileURLToPath(new URL('../../main.js', import.meta.url))]
    .map(quoteForShell)
    .join(' ');
  return {
    statusLine: { type: 'command', command: `${program} statusline`, refreshInterval: STATUS_LINE_REFRESH_SECONDS },
  };
}

/** The file holds the launch key, so only its owner can read it, and it is gone afterwards. */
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
