import fs from 'node:fs';
import tls from 'node:tls';
import { Agent, type Dispatcher, Pool, ProxyAgent } from 'undici';
import { TargetError } from '../base/target-error.js';
import { errorMessage } from '../base/thrown.js';
import type { Provider } from '../config/config.js';
import { isProxyUrl, PROXY_FORM } from '../config/network.js';

/** The connections of providers that are reached in the same way. */
export class Connections {
  readonly dispatcher: Dispatcher;
  /** How many have been opened. A request that starts while this stands still is on one from the pool. */
  opened = 0;

  constructor({ network, timeouts }: Provider, proxy: string | undefined, keepAlive: boolean) {
    if (proxy && !isProxyUrl(proxy)) {
      throw new TargetError(
        'notSetUp',
        `cannot be reached, since HTTPS_PROXY or HTTP_PROXY ${PROXY_FORM}. Correct it.`,
      );
    }
    const connect = { timeout: timeouts.connectMs, secureContext: trusting(network.caFiles) };
    const pipelining = keepAlive ? 1 : 0;
    this.dispatcher = proxy
      ? new ProxyAgent({
          uri: proxy,
          pipelining,
          // Given this, undici would speak TLS to a SOCKS proxy too.
          proxyTls: /^socks/i.test(proxy) ? undefined : connect,
          requestTls: connect,
          // Opening a tunnel is part of connecting.
          clientFactory: (origin, options) => new Pool(origin, { ...options, headersTimeout: timeouts.connectMs }),
          factory: (origin, options) => new Pool(origin, options).on('connect', () => this.opened++),
        })
      : new Agent({ connect, pipelining }).on('connect', () => this.opened++);
  }
}

/** Node's own authorities and those in the files. Built once, since parsing them takes longer than a handshake. */
function trusting(files: string[]): tls.SecureContext | undefined {
  if (files.length === 0) return undefined;
  // From Node 22.15, which may also have been told to trust the system's store.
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
