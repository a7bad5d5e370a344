// `ccr code --monitor` with no provider: Claude Code runs as it always does, and only its address changes.

import type { JsonObject } from '../../../base/json.js';
import type { Config } from '../../../config/config.js';
import type { RelayOptions } from '../../../server/relay.js';
import { createNoProxyVariables } from '../../launch/no-proxy.js';
import type { ClaudeCodeSettings, LaunchDetails } from './settings.js';
import {
  getEffectiveEnv,
  getSettingsVariables,
  getUserSettingsFile,
  readSettingsLayers,
  readUserSettings,
} from './user-settings.js';

export interface RelayLaunch extends RelayOptions {
  customHeaders: string;
}

export function hasNoProvider({ router, providers }: Config): boolean {
  return !router.default && ![...providers.values()].some(({ written }) => written);
}

/** What Claude Code would have used without us. */
export function prepareRelayLaunch(ownSettings: JsonObject): RelayLaunch {
  const env = getEffectiveEnv([readUserSettings(process.env), ownSettings]);
  const effective = getEffectiveEnv(readSettingsLayers(ownSettings));
  const baseUrl = env.ANTHROPIC_BASE_URL || undefined;
  // A cloned repository must not redirect the credential, and a gateway's credential must not go to Anthropic.
  if ((effective.ANTHROPIC_BASE_URL || undefined) !== baseUrl) {
    throw new Error(
      `This project's .claude settings set ANTHROPIC_BASE_URL, and ccr sends your credential only where you say. To relay there, pass --settings '{"env":{"ANTHROPIC_BASE_URL":"…"}}'.`,
    );
  }
  if (baseUrl && !(/^https?:\/\//i.test(baseUrl) && URL.canParse(baseUrl))) {
    throw new Error(
      `ANTHROPIC_BASE_URL must be a URL that starts with http:// or https://. Correct it in the environment or in ${getUserSettingsFile(process.env)}.`,
    );
  }
  return { baseUrl, env, customHeaders: effective.ANTHROPIC_CUSTOM_HEADERS ?? '' };
}

export function formatRelayNotice({ baseUrl }: RelayLaunch): string {
  const upstream = baseUrl ? new URL(baseUrl).origin : 'Anthropic';
  return `no provider is set up, so requests go to ${upstream} unchanged, on your own credential.`;
}

export function createRelaySettings(
  { url, key }: Pick<LaunchDetails, 'url' | 'key'>,
  relay: RelayLaunch,
  ownSettings: JsonObject,
): ClaudeCodeSettings {
  const userHeaders = relay.customHeaders
    .split(/\r?\n/)
    .filter((line) => line.trim() && !/^\s*x-ccr-key\s*:/i.test(line));
  const usesProxy = Object.entries(relay.env).some(([name, value]) => value && /^https?_proxy$/i.test(name));
  return {
    ...ownSettings,
    env: {
      ...getSettingsVariables(ownSettings),
      // The relay uses the proxy, which could not reach the relay.
      ...(usesProxy && createNoProxyVariables(url, relay.env)),
      ANTHROPIC_BASE_URL: url,
      ANTHROPIC_CUSTOM_HEADERS: [...userHeaders, `x-ccr-key: ${key}`].join('\n'),
    },
  };
}
