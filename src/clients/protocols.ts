import type { JsonObject } from '../base/json.js';
import { anthropicProtocol } from './anthropic/index.js';
import { openAiProtocol } from './openai/index.js';
import type { ClientProtocol, ModelChoice } from './protocol.js';

export const CLIENT_PROTOCOLS: ClientProtocol[] = [anthropicProtocol, openAiProtocol];

/** Returns the protocol in which a request expects its error, for any URL. When nothing tells, it is Anthropic's. */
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
