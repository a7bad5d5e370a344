// From the old file's `api_base_url`, which is the whole endpoint, to a `baseUrl`.

import type { Api } from '../../config/apis.js';
import type { Env } from '../../config/files.js';
import type { PluginSetting } from '../../config/schema.js';

const USUAL_ENDINGS: Partial<Record<Api, string>> = {
  'openai-chat': '/chat/completions',
  'openai-responses': '/responses',
  anthropic: '/messages',
};

/** Keeps the protocol's usual path from being added to an endpoint that has another. */
export function pinnedEndpoint(url: string, api: Api): PluginSetting[] {
  const ending = USUAL_ENDINGS[api];
  if (!ending || !URL.canParse(url)) return [];
  const path = new URL(url).pathname.replace(/\/+$/, '');
  const isBase = /^$|\/(v\d+|anthropic)$/.test(path);
  return isBase || path.endsWith(ending) ? [] : [['legacy:endpoint', { url }]];
}

/** `undefined` leaves it to the preset, which follows `GOOGLE_CLOUD_LOCATION`. */
export function vertexUrl(written: string, defaultLocation: string, env: Env): string | undefined {
  const stated = /^.*\/projects\/[^/]+\/locations\/[^/]+/.exec(written)?.[0];
  if (stated) return stated;
  const url = URL.canParse(written) ? new URL(written) : undefined;
  const relay = url?.hostname.endsWith('.googleapis.com') ? undefined : url?.origin;
  if (env.GOOGLE_CLOUD_LOCATION && !relay) return undefined;
  const location = env.GOOGLE_CLOUD_LOCATION || defaultLocation;
  const origin = relay ?? `https://${location}-aiplatform.googleapis.com`;
  return `${origin}/v1/projects/\${GOOGLE_CLOUD_PROJECT}/locations/${location}`;
}
