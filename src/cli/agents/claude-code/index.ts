import path from 'node:path';
import type { JsonObject } from '../../../base/json.js';
import type { Env } from '../../../config/files.js';
import { LAUNCH_VARIABLE } from '../../../store/status/files.js';
import type { Connection, Launcher } from '../../launch/launcher.js';
import { chooseLaunchModel } from '../../launch/model.js';
import type { SplitArguments } from './arguments.js';
import { createConnectionVariables } from './connection/connection.js';
import { createRelaySettings, formatRelayNotice, type RelayLaunch } from './connection/relay.js';
import { createTierVariables } from './models/tiers.js';
import { createWindowVariables, WINDOW_VARIABLES } from './models/window.js';
import { findResumeNotice, findSavedModelNotice, formatSessionsNotice } from './notices.js';
import { findClaudeProgram } from './program.js';
import { createLaunchSettings } from './settings.js';
import { startsConversations, toCommandLine } from './subcommands.js';
import { getEffectiveEnv, getUserFolder, readSettingsLayers } from './user-settings.js';

const SETTINGS_FILE = 'settings.json';

/** Claude Code is set up through a `--settings` file, which outranks the user's own files, so ccr never edits them. */
export function createClaudeCodeLauncher(given: SplitArguments, relay?: RelayLaunch): Launcher {
  return {
    name: 'claude',
    title: 'Claude Code',
    findProgram: findClaudeProgram,
    installAdvice: 'Install it with `npm install -g @anthropic-ai/claude-code`, or set CLAUDE_PATH.',
    createCommand(launch) {
      // Claude Code's settings and sessions must be looked for where the launched program will keep them.
      const { CLAUDE_CONFIG_DIR } = launch.models.config.launch.env;
      if (CLAUDE_CONFIG_DIR && !relay) process.env.CLAUDE_CONFIG_DIR = CLAUDE_CONFIG_DIR;
      const { settings, args, notices } = relay
        ? {
            settings: createRelaySettings(launch, relay, given.flagSettings),
            args: given.claudeArguments,
            notices: [formatRelayNotice(relay)],
          }
        : createLaunchSettings(launch, given);
      const { processEnv, settingsEnv } = splitVariables(settings.env, given.flagSettings);
      return {
        args: toCommandLine(path.join(launch.folder, SETTINGS_FILE), given.claudeArguments, args),
        env: processEnv,
        files: { [SETTINGS_FILE]: JSON.stringify({ ...settings, env: settingsEnv }) },
        notices: startsConversations(given.claudeArguments) ? notices : [],
      };
    },
    get sessionStore() {
      return { agent: 'claude', folder: path.resolve(getUserFolder(process.env)) };
    },
    listExitNotices: (exitCode, sessions) => [
      findSavedModelNotice(process.env),
      sessions.length > 0 ? formatSessionsNotice(sessions) : undefined,
      sessions.length === 0 && exitCode === 0 && !relay ? findResumeNotice(given.claudeArguments) : undefined,
    ],
  };
}

/**
 * Claude Code's supervisor keeps the environment of the process that started it, and hands it to every later background
 * session. It does not keep the `env` of a settings file. So a window's limits go only in the file, which also clears
 * those that a supervisor from an activated shell may hold.
 */
function splitVariables(
  variables: Record<string, string>,
  flagSettings: JsonObject,
): { processEnv: Record<string, string>; settingsEnv: Env } {
  const userEnv = getEffectiveEnv(readSettingsLayers(flagSettings));
  const cleared = Object.fromEntries(WINDOW_VARIABLES.filter((name) => !userEnv[name]).map((name) => [name, '']));
  return {
    processEnv: Object.fromEntries(Object.entries(variables).filter(([name]) => !WINDOW_VARIABLES.includes(name))),
    settingsEnv: { ...cleared, ...variables, [LAUNCH_VARIABLE]: process.env[LAUNCH_VARIABLE] },
  };
}

/** Returns the variables that point a plain `claude` at a router. `env` is the environment that it would otherwise have. */
export function createClaudeCodeVariables(connection: Connection, env: Env): Record<string, string> {
  return {
    ...createConnectionVariables(connection, env),
    ...createTierVariables(connection.models),
    ...createWindowVariables(chooseLaunchModel(connection.models), {
      env: { ...env, ...connection.models.config.launch.env },
    }),
  };
}
