// How Claude Code signs in. It usually takes the router's key for its login. Under `launch.login` it keeps its own,
// which ccr never reads: the token only passes through the router, in the headers of each request.

import spawn from 'cross-spawn';
import { isObject, type JsonObject, parseJson } from '../../../../base/json.js';
import { LOGIN_HEADER } from '../../../../clients/claude-login.js';
import type { Config } from '../../../../config/config.js';
import type { Env } from '../../../../config/files.js';
import type { Connection } from '../../../launch/launcher.js';
import { findClaudeProgram } from '../program.js';
import { KEY_HEADER, replaceRouterHeaders } from './custom-headers.js';

const STATUS_TIMEOUT_MS = 5000;

export function createLoginVariables({ key, models }: Connection, env: Env): Record<string, string> {
  const keepsLogin = models.config.launch.login !== undefined;
  const givenHeaders = env.ANTHROPIC_CUSTOM_HEADERS ?? '';
  const headers = replaceRouterHeaders(givenHeaders, keepsLogin ? { [KEY_HEADER]: key, [LOGIN_HEADER]: '1' } : {});
  return {
    // An empty value counts as unset.
    ANTHROPIC_AUTH_TOKEN: keepsLogin ? '' : key,
    // An API key would be sent beside the auth token or in place of the login, and would open a dialog.
    ANTHROPIC_API_KEY: '',
    ...((keepsLogin || givenHeaders.includes(LOGIN_HEADER)) && { ANTHROPIC_CUSTOM_HEADERS: headers }),
  };
}

/** The key from an `apiKeyHelper` would take the login's place, and may be meant for another host. */
export function createLoginSettings({ launch }: Config): JsonObject {
  return launch.login === undefined ? {} : { apiKeyHelper: '' };
}

/** `env` is the environment that Claude Code will have. */
export function listLoginNotices({ models }: Connection, env: Env): string[] {
  const { config } = models;
  const { login } = config.launch;
  if (login !== undefined) {
    if (!isLoggedOut(config, env)) return [];
    return [
      `launch.login sends Claude Code's login to "${login}", but it is not logged in. Run \`claude auth login\`, or remove launch.login.`,
    ];
  }
  const usedNames = new Set(models.listNamedTargets().map(({ provider }) => provider));
  return [...config.providers.values()]
    .filter(({ name, forwardAuth, keys, cloud }) => forwardAuth && keys.length === 0 && !cloud && usedNames.has(name))
    .map(
      ({ name }) =>
        `"${name}" has forwardAuth and no apiKey, so it gets no credential. To send it Claude Code's own login, set launch.login to "${name}".`,
    );
}

/** Asks Claude Code itself, which takes about half a second. If it gives no answer, nothing is assumed. */
function isLoggedOut(config: Config, env: Env): boolean {
  if (env.CLAUDE_CODE_OAUTH_TOKEN || env.CLAUDE_CODE_OAUTH_TOKEN_FILE_DESCRIPTOR) return false;
  // The keys in the user's settings would count as a login, though the launch turns them off.
  const settings = { ...createLoginSettings(config), env: { ANTHROPIC_AUTH_TOKEN: '', ANTHROPIC_API_KEY: '' } };
  const { stdout } = spawn.sync(findClaudeProgram(config), ['--settings', JSON.stringify(settings), 'auth', 'status'], {
    env,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'ignore'],
    timeout: STATUS_TIMEOUT_MS,
    windowsHide: true,
  });
  const status = parseJson(stdout ?? '');
  return isObject(status) && status.loggedIn === false;
}
