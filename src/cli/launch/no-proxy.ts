import type { Env } from '../../config/files.js';

/** Keeps requests to the router away from the user's proxy. */
export function createNoProxyVariables(url: string, env: Env): Record<string, string> {
  const userHosts = [env.NO_PROXY, env.no_proxy].flatMap((list) => list?.split(',') ?? []).filter(Boolean);
  // Most programs take `*` for "every host" only when it stands alone.
  const hosts = userHosts.includes('*') ? '*' : [...new Set([...userHosts, new URL(url).hostname])].join(',');
  return { NO_PROXY: hosts, no_proxy: hosts };
}
