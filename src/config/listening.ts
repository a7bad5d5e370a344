// Checks that a router with this config can safely listen on a given host.

import type { Problem } from '../base/validation.js';
import { formatPlace } from '../base/validation.js';
import type { Config } from './config.js';
import { isLoopback } from './config.js';
import { ConfigError } from './config-error.js';
import { findProxy, isAddressedTo } from './network.js';

export function assertSafeToListen(config: Config, host: string): void {
  assertNoProviderIsSelf(config, host);
  const { file, server } = config;
  if (isLoopback(host) || server.apiKey || Object.keys(server.keys).length > 0) return;
  const message = `listening on ${host} would let the network spend your credit. Set server.apiKey (or CCR_API_KEY)`;
  throw new ConfigError(file, [{ place: 'server.host', message }]);
}

export function assertNoProviderIsSelf({ file, server: { port }, providers }: Config, host: string): void {
  const problems: Problem[] = [];
  for (const provider of providers.values()) {
    if (!provider.declared || provider.unusableReason || !URL.canParse(provider.baseUrl)) continue;
    const url = new URL(provider.baseUrl);
    const proxy = findProxy(provider, url);
    const firstHop = proxy ?? url.href;
    if (!URL.canParse(firstHop) || !isAddressedTo(new URL(firstHop), host, port)) continue;
    const source = proxy && !provider.proxy ? 'HTTPS_PROXY or HTTP_PROXY ' : '';
    problems.push({
      place: formatPlace(['providers', provider.name, proxy ? 'proxy' : 'baseUrl']),
      message: `${source}points back at this router itself (port ${port}), so requests would loop. Correct it, or change server.port`,
    });
  }
  if (problems.length > 0) throw new ConfigError(file, problems);
}
