// The variables that send Claude Code's requests to the router, and nowhere else.

import type { Env } from '../../../../config/files.js';
import type { Connection } from '../../../launch/launcher.js';
import { createNoProxyVariables } from '../../../launch/no-proxy.js';
import { getSettingsVariables, getUserSettingsFile, readSettingsLayers, readUserSettings } from '../user-settings.js';
import { BYPASS_VARIABLES, listActiveBypasses } from './bypass.js';
import { createLoginVariables, listLoginNotices } from './login.js';

// Long enough that the router's own timeouts and pings decide when a reply is dead, and Claude Code does not.
const CLIENT_TIMEOUT_MS = 3_600_000;

/** `env` is the environment that Claude Code would otherwise have. */
export function createConnectionVariables(connection: Connection, env: Env): Record<string, string> {
  return {
    ANTHROPIC_BASE_URL: connection.url,
    ...createLoginVariables(connection, env),
    ...Object.fromEntries(BYPASS_VARIABLES.map((name) => [name, ''])),
    ...createNoProxyVariables(connection.url, env),
    CLAUDE_CODE_GATEWAY_HINT_HEADERS: '1',
    API_TIMEOUT_MS: String(CLIENT_TIMEOUT_MS),
  };
}

/** Returns what the user should know of how Claude Code is connected. */
export function listConnectionNotices(connection: Connection, env: Env): string[] {
  const launchEnv = connection.models.config.launch.env;
  const userVariables = getSettingsVariables(readUserSettings(process.env));
  const overridden = listRedirects(userVariables).filter((name) => !(name in launchEnv));
  return [
    ...overridden.map((name) => `${name} in ${getUserSettingsFile(process.env)} is overridden for this run.`),
    ...listRedirects(launchEnv).map((name) => `${name} in launch.env takes prompts past the router. Remove it there.`),
    ...listLoginNotices(connection, { ...env, ...createConnectionVariables(connection, env), ...launchEnv }),
  ];
}

/** `ccr activate` sets only a shell's variables. Returns a warning for each setting that outranks one that matters. */
export function listActivationWarnings(connection: Connection): string[] {
  const settings = readSettingsLayers({});
  const given: Env = Object.assign({}, ...settings.map(getSettingsVariables));
  const ours = createLoginVariables(connection, given);
  const names = [
    ...listRedirects(given).filter((name) => given[name] !== connection.url),
    ...Object.keys(ours).filter((name) => given[name] && given[name] !== ours[name]),
    ...(connection.models.config.launch.login && settings.some(({ apiKeyHelper }) => apiKeyHelper)
      ? ['apiKeyHelper']
      : []),
  ];
  return names.map(
    (name) => `${name} in Claude Code's settings outranks these lines. Remove it there, or use \`ccr code\`.`,
  );
}

function listRedirects(variables: Env): string[] {
  return [...(variables.ANTHROPIC_BASE_URL ? ['ANTHROPIC_BASE_URL'] : []), ...listActiveBypasses(variables)];
}
