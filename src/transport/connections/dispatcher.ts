import fs from 'node:fs';
import tls from 'node:tls';
import type { Dispatcher } from 'undici';
import { TargetError } from '../../base/target-error.js';
import { errorMessage } from '../../base/thrown.js';
import type { Provider } from '../../config/config.js';
import { INVALID_PROXY_MESSAGE, isProxyUrl } from '../../config/network.js';
import { createConnector } from './connector.js';
import { loadUndici, loadUndiciCore } from './undici.js';

/** Returns a connection pool, for the providers that have this one's proxy, certificate authorities and connect timeout. */
export function createDispatcher(
  { network, timeouts }: Provider,
  proxy: string | undefined,
  keepAlive: boolean,
): Dispatcher {
  if (proxy && !isProxyUrl(proxy)) {
    throw new TargetError(
      'notSetUp',
      `cannot be reached, since HTTPS_PROXY or HTTP_PROXY ${INVALID_PROXY_MESSAGE}. Correct it.`,
    );
  }
  const secureContext = createTrustContext(network.caFiles);
  const connect = createConnector(timeouts.connectMs, secureContext);
  const pipelining = keepAlive ? 1 : 0;
  if (!proxy) return new (loadUndiciCore().Agent)({ connect, pipelining });
  const { Pool, ProxyAgent, Socks5ProxyAgent } = loadUndici();
  const options = { pipelining, requestTls: { timeout: timeouts.connectMs, secureContext } };
  // A `ProxyAgent` can speak SOCKS too, but only with its own way of connecting.
  if (/^socks/i.test(proxy)) return new Socks5ProxyAgent(proxy, { ...options, connect });
  return new ProxyAgent({
    ...options,
    uri: proxy,
    // Opening a tunnel is part of connecting, so the connect timeout applies to the proxy's answer.
    clientFactory: (origin) => new Pool(origin, { connect, headersTimeout: timeouts.connectMs }),
  });
}

/**
 * Returns a TLS context that trusts Node's own certificate authorities and those in `files`. It is built once for a
 * pool, because parsing the certificates takes longer than a handshake.
 */
function createTrustContext(files: string[]): tls.SecureContext | undefined {
  if (files.length === 0) return undefined;
  // `getCACertificates` exists from Node 22.15. It includes the system's store if Node was told to trust that.
  const defaults = (tls as { getCACertificates?(): string[] }).getCACertificates?.() ?? tls.rootCertificates;
  try {
    return tls.createSecureContext({ ca: [...defaults, ...files.map((file) => fs.readFileSync(file))] });
  } catch (error) {
    throw new TargetError(
      'notSetUp',
      `cannot load its certificate authorities (${errorMessage(error)}). Check its "ca" and NODE_EXTRA_CA_CERTS.`,
    );
  }
}
