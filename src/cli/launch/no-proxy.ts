import type { Env } from '../../config/files.js';

/** Returns the `NO_PROXY` variables of `env` with the router's host added, so that requests to it bypass any proxy. */
export function createNoProxyVariables(url: string, env: Env): Record<string, string> {
  const userHosts = [env.NO_PROXY, env.no_proxy].flatMap((list) => list?.split(',') ?? []).filter(Boolean);
  // Most programs read `*` as "every host" only when it stands alone, so nothing is added to it.
  const hosts = userHosts.includes('*') ? '*' : [...new Set([...userHosts, new URL(url).hostname])].join(',');
  return { NO_PROXY: hosts, no_proxy: hosts };
}
