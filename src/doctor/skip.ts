import type { Config } from '../config/config.js';

/** Returns why the doctor does not try this provider's models, or `undefined` if it does. */
export function findSkipReason({ providers, launch }: Config, providerName: string): string | undefined {
  const provider = providers.get(providerName);
  if (providerName === launch.login && provider?.keys.length === 0)
    return 'only Claude Code has the login that it runs on';
  return provider?.agent ? 'it would set an agent to work on this machine' : undefined;
}
