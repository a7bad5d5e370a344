import type { Env } from '../../config/files.js';

/** Keeps requests to the router away from the user's proxy. */
export function directTo(url: string, env: Env): Record<string, string> {
  const given = [env.NO_PROXY, env.no_proxy].flatMap((list) => list?.split(',') ?? []).filter(Boolean);
  // Most programs take `*` for "every host" only when it stands alone.
  const direct = given.includes('*') ? '*' : [...new Set([...given, new URL(url).hostname])].join(',');
  return { NO_PROXY: direct, no_proxy: direct };
}
