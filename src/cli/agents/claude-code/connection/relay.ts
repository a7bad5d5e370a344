// The relay launch, which is `ccr code --monitor` with no provider set up. Claude Code keeps its own models and
// credential, and its requests pass through ccr only to be captured.

import type { JsonObject } from '../../../../base/json.js';
import type { Config } from '../../../../config/config.js';
import type { RelayOptions } from '../../../../server/relay.js';
import type { Connection } from '../../../launch/launcher.js';
import { createNoProxyVariables } from '../../../launch/no-proxy.js';
import type { ClaudeCodeSettings } from '../settings.js';
import {
  getEffectiveEnv,
  getSettingsVariables,
  getUserSettingsFile,
  readSettingsLayers,
  readUserSettings,
} from '../user-settings.js';
import { listActiveBypasses } from './bypass.js';
import { KEY_HEADER, replaceRouterHeaders } from './custom-headers.js';

export interface RelayLaunch extends RelayOptions {
  /** The user's `ANTHROPIC_CUSTOM_HEADERS`, with one header on each line. */
  customHeaders: string;
}

/**
 * Whether the config has no default model and declares no provider. A preset that it does not mention is not counted.
 */
export function hasNoProvider({ router, providers }: Config): boolean {
  return !router.default && ![...providers.values()].some(({ declared }) => declared);
}

/** Works out the address, environment and custom headers that Claude Code would have used without ccr. */
export function prepareRelayLaunch(flagSettings: JsonObject): RelayLaunch {
  const env = getEffectiveEnv([readUserSettings(process.env), flagSettings]);
  const effective = getEffectiveEnv(readSettingsLayers(flagSettings));
  // Turning the variable off would send to Anthropic the prompts that are meant for another host.
  const [bypass] = listActiveBypasses(effective);
  if (bypass) {
    throw new Error(
      `${bypass} would take prompts past the relay, so nothing would be saved. Unset it in the environment and in Claude Code's settings, or set up a provider with \`ccr init\`.`,
    );
  }
  const baseUrl = env.ANTHROPIC_BASE_URL || undefined;
  // The project's settings may come from a cloned repository, so they must not choose where the credential goes.
  // Ignoring them is unsafe too, since a credential meant for a gateway would then go to Anthropic.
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

/**
 * Points Claude Code at the relay. The launch key goes in `x-ccr-key`, since the usual headers carry the user's
 * credential.
 */
export function createRelaySettings(
  { url, key }: Connection,
  relay: RelayLaunch,
  flagSettings: JsonObject,
): ClaudeCodeSettings {
  const usesProxy = Object.entries(relay.env).some(([name, value]) => value && /^https?_proxy$/i.test(name));
  return {
    ...flagSettings,
    env: {
      ...getSettingsVariables(flagSettings),
      // The user's proxy could not reach the relay on loopback. The relay itself still sends through the proxy.
      ...(usesProxy && createNoProxyVariables(url, relay.env)),
      ANTHROPIC_BASE_URL: url,
      ANTHROPIC_CUSTOM_HEADERS: replaceRouterHeaders(relay.customHeaders, { [KEY_HEADER]: key }),
    },
  };
}
