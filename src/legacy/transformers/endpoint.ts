// Converts claude-code-router's `api_base_url`, which is the URL of the whole endpoint, to a `baseUrl`.

import type { Api } from '../../config/apis.js';
import type { Env } from '../../config/files.js';
import type { PluginSetting } from '../../config/schema.js';

const STANDARD_PATHS: Partial<Record<Api, string>> = {
  'openai-chat': '/chat/completions',
  'openai-responses': '/responses',
  anthropic: '/messages',
};

/** Returns a transformer that fixes the URL if its path is non-standard, so that the dialect's path is not appended. */
export function pinEndpoint(url: string, api: Api): PluginSetting[] {
  const ending = STANDARD_PATHS[api];
  if (!ending || !URL.canParse(url)) return [];
  const path = new URL(url).pathname.replace(/\/+$/, '');
  const isBase = /^$|\/(v\d+|anthropic)$/.test(path);
  return isBase || path.endsWith(ending) ? [] : [['legacy:endpoint', { url }]];
}

/** Returns the base URL for Vertex, or `undefined` to use the preset's URL, which follows `GOOGLE_CLOUD_LOCATION`. */
export function toVertexBaseUrl(legacyUrl: string, defaultLocation: string, env: Env): string | undefined {
  const explicitBase = /^.*\/projects\/[^/]+\/locations\/[^/]+/.exec(legacyUrl)?.[0];
  if (explicitBase) return explicitBase;
  const url = URL.canParse(legacyUrl) ? new URL(legacyUrl) : undefined;
  const proxyOrigin = url?.hostname.endsWith('.googleapis.com') ? undefined : url?.origin;
  if (env.GOOGLE_CLOUD_LOCATION && !proxyOrigin) return undefined;
  const location = env.GOOGLE_CLOUD_LOCATION || defaultLocation;
  const origin = proxyOrigin ?? `https://${location}-aiplatform.googleapis.com`;
  return `${origin}/v1/projects/\${GOOGLE_CLOUD_PROJECT}/locations/${location}`;
}
