import type { JsonObject } from '../base/json.js';
import { anthropicProtocol } from './anthropic/index.js';
import { openAiProtocol } from './openai/index.js';
import type { ClientProtocol, ModelChoice } from './protocol.js';

export const CLIENT_PROTOCOLS: ClientProtocol[] = [anthropicProtocol, openAiProtocol];

/**
 * Guesses a request's protocol, so that an error has the right shape even on an unknown URL. Anthropic's is the
 * default.
 */
export function detectProtocol(url: string, userAgent = ''): ClientProtocol {
  return (
    CLIENT_PROTOCOLS.find(({ urlPattern }) => urlPattern.test(url)) ??
    CLIENT_PROTOCOLS.find(({ userAgentPattern }) => userAgentPattern?.test(userAgent)) ??
    anthropicProtocol
  );
}

/** The protocols share `GET /v1/models`, so each entry has the fields of all of them. */
export function encodeModelEntry(model: ModelChoice): JsonObject {
  return Object.assign({}, ...CLIENT_PROTOCOLS.map((protocol) => protocol.encodeModel(model)));
}
