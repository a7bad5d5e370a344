// Keeps a router from being its own provider or proxy. Using another router is fine.
import type { IncomingHttpHeaders } from 'node:http';
import type { Duplex } from 'node:stream';
import { RouterError } from '../base/errors.js';
import { formatPlace, type Problem } from '../base/validation.js';
import type { Config } from '../config/config.js';
import { ConfigError } from '../config/config-error.js';
import { proxyFor, reaches } from '../config/network.js';
import { type Transport, VIA_HEADER } from '../transport/http.js';

export function assertNoProviderIsSelf({ file, server: { port }, providers }: Config, host: string): void {
  const problems: Problem[] = [];
  for (const provider of providers.values()) {
    if (!provider.written || provider.unusable || !URL.canParse(provider.baseUrl)) continue;
    const url = new URL(provider.baseUrl);
    const proxy = proxyFor(provider, url);
    const firstHop = proxy ?? url.href;
    if (!URL.canParse(firstHop) || !reaches(new URL(firstHop), host, port)) continue;
    const source = proxy && !provider.proxy ? 'HTTPS_PROXY or HTTP_PROXY ' : '';
    problems.push({
      place: formatPlace(['providers', provider.name, proxy ? 'proxy' : 'baseUrl']),
      message: `${source}points back at this router itself (port ${port}), so requests would loop. Correct it, or change server.port`,
    });
  }
  if (problems.length > 0) throw new ConfigError(file, problems);
}

/** The request is called invalid, since no router on the way back retries that. */
export function assertNoLoop(headers: IncomingHttpHeaders, { marker }: Transport): void {
  if (!headers[VIA_HEADER]?.includes(marker)) return;
  throw new RouterError(
    'invalid',
    "This is a loop: the request came back to the router that sent it. Correct the provider's baseUrl or proxy.",
  );
}

/** Answers a client that takes the router for a proxy, with a status that a router's transport explains. */
export function refuseTunnel(_request: unknown, socket: Duplex): void {
  socket.on('error', () => {});
  socket.end('HTTP/1.1 508 Loop Detected\r\nconnection: close\r\ncontent-length: 0\r\n\r\n', () => socket.destroy());
}
