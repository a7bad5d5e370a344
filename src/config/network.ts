// How a provider is reached: through which proxy, and trusting which certificate authorities.
import { X509Certificate } from 'node:crypto';
import fs from 'node:fs';
import { BlockList, isIP } from 'node:net';
import { errorCode } from '../base/thrown.js';
import { isLoopback, type NetworkSettings, type Provider } from './config.js';
import type { Env } from './files.js';
import { resolvePath } from './paths.js';

export const INVALID_PROXY_MESSAGE = 'must be a URL that starts with http://, https:// or socks5://';

export function isProxyUrl(text: string): boolean {
  return /^(https?|socks5):\/\//i.test(text) && URL.canParse(text);
}

export function resolveNetworkSettings(ca: string | undefined, folder: string, variables: Env): NetworkSettings {
  const read = (name: string): string | undefined => (variables[name] ?? variables[name.toUpperCase()])?.trim();
  // A proxy that is given without a scheme gets `http://`.
  const readProxy = (name: string): string | undefined => read(name)?.replace(/^(?!\w+:\/\/)(?=.)/, 'http://');
  const extraCaFile = variables.NODE_EXTRA_CA_CERTS;
  return {
    httpProxy: readProxy('http_proxy'),
    httpsProxy: readProxy('https_proxy') || readProxy('http_proxy'),
    noProxy: (read('no_proxy')?.toLowerCase() ?? '').split(/[\s,]+/).filter(Boolean),
    // A missing `NODE_EXTRA_CA_CERTS` file is ignored, as Node itself ignores it.
    caFiles: [
      ...(extraCaFile && fs.existsSync(extraCaFile) ? [extraCaFile] : []),
      ...(ca ? [resolvePath(ca, folder, variables)] : []),
    ],
  };
}

export function findCaProblem(file: string): string | undefined {
  try {
    new X509Certificate(fs.readFileSync(file, 'utf8'));
    return undefined;
  } catch (error) {
    const code = errorCode(error) ?? '';
    const reason = /^E[A-Z]+$/.test(code) ? `cannot be read (${code})` : 'holds no certificate';
    return `${file} ${reason}. Name a PEM file, which starts with -----BEGIN CERTIFICATE-----`;
  }
}

/** Returns the proxy to use for one of the provider's URLs, or `undefined` for a direct connection. */
export function findProxy({ proxy, network }: Provider, url: URL): string | undefined {
  if (proxy === false) return undefined;
  if (proxy) return proxy;
  const envProxy = url.protocol === 'https:' ? network.httpsProxy : network.httpProxy;
  if (!envProxy || isThisMachine(url.hostname)) return undefined;
  return network.noProxy.some((entry) => isExemptedBy(entry, url)) ? undefined : envProxy;
}

/** Whether an entry of `NO_PROXY` covers a URL: `*`, a domain or an address with an optional port, or a CIDR range. */
function isExemptedBy(entry: string, url: URL): boolean {
  if (entry === '*') return true;
  const host = normaliseHost(url.hostname);
  if (entry.includes('/')) return isInCidrRange(host, entry);
  const [, name = entry, port] = isIP(entry) ? [] : (/^(.*):(\d+)$/.exec(entry) ?? []);
  if (port && Number(port) !== getPort(url)) return false;
  const domain = normaliseHost(name).replace(/^\*?\./, '');
  return host === domain || host.endsWith(`.${domain}`);
}

function isInCidrRange(address: string, range: string): boolean {
  const [start = '', bits = ''] = range.split('/');
  const version = isIP(address);
  if (!version || version !== isIP(start) || !/^\d+$/.test(bits) || Number(bits) > (version === 4 ? 32 : 128))
    return false;
  const family = version === 4 ? 'ipv4' : 'ipv6';
  const list = new BlockList();
  list.addSubnet(start, Number(bits), family);
  return list.check(address, family);
}

/** Whether a URL points at a server that listens on this host and port, as far as can be told without DNS. */
export function isAddressedTo(url: URL, host: string, port: number): boolean {
  if (getPort(url) !== port) return false;
  if (isWildcard(host)) return isThisMachine(url.hostname);
  const toCanonical = (name: string): string => normaliseHost(name).replace(/^(localhost|0\.0\.0\.0)$/, '127.0.0.1');
  return toCanonical(url.hostname) === toCanonical(host);
}

function isWildcard(host: string): boolean {
  return host === '0.0.0.0' || normaliseHost(host) === '::';
}

function isThisMachine(host: string): boolean {
  return isLoopback(normaliseHost(host)) || isWildcard(host) || host.endsWith('.localhost');
}

/** Removes the brackets of an IPv6 address, and the trailing dot of a domain name. */
function normaliseHost(host: string): string {
  return host.replace(/^\[|\]$|\.$/g, '');
}

function getPort({ port, protocol }: URL): number {
  return Number(port || (protocol === 'https:' ? 443 : 80));
}
