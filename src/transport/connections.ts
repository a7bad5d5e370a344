import fs from 'node:fs';
import tls from 'node:tls';
import { Agent, type Dispatcher, Pool, ProxyAgent, Socks5ProxyAgent } from 'undici';
import { TargetError } from '../base/target-error.js';
import { errorMessage } from '../base/thrown.js';
import type { Provider } from '../config/config.js';
import { INVALID_PROXY_MESSAGE, isProxyUrl } from '../config/network.js';
import { createConnector } from './connector.js';

/** A connection pool, shared by the providers that have the same proxy, certificate authorities and connect timeout. */
export class Connections {
  readonly dispatcher: Dispatcher;
  /**
   * How many connections have been opened. If it does not change between a request's dispatch and its start, the
   * request reused a connection.
   */
  openedCount = 0;

  constructor({ network, timeouts }: Provider, proxy: string | undefined, keepAlive: boolean) {
    if (proxy && !isProxyUrl(proxy)) {
      throw new TargetError(
        'notSetUp',
        `cannot be reached, since HTTPS_PROXY or HTTP_PROXY ${INVALID_PROXY_MESSAGE}. Correct it.`,
      );
    }
    const secureContext = createTrustContext(network.caFiles);
    const connect = createConnector(timeouts.connectMs, secureContext);
    const pipelining = keepAlive ? 1 : 0;
    if (!proxy) {
      this.dispatcher = new Agent({ connect, pipelining }).on('connect', () => this.openedCount++);
      return;
    }
    const options = { pipelining, requestTls: { timeout: timeouts.connectMs, secureContext } };
    // A `ProxyAgent` can speak SOCKS too, but only with its own way of connecting.
    this.dispatcher = /^socks/i.test(proxy)
      ? new Socks5ProxyAgent(proxy, { ...options, connect })
      : new ProxyAgent({
          ...options,
          uri: proxy,
          // Opening a tunnel is part of connecting, so the connect timeout applies to the proxy's answer.
          clientFactory: (origin) => new Pool(origin, { connect, headersTimeout: timeouts.connectMs }),
          factory: (origin, options) => new Pool(origin, options).on('connect', () => this.openedCount++),
        });
  }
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
