// How a provider is reached: through which proxy, and trusting which certificate authorities.
import { X509Certificate } from 'node:crypto';
import fs from 'node:fs';
import { BlockList, isIP } from 'node:net';
import { errorCode } from '../base/thrown.js';
import { isLoopback, type Network, type Provider } from './config.js';
import type { Env } from './files.js';
import { resolvePath } from './paths.js';

export const PROXY_FORM = 'must be a URL that starts with http://, https:// or socks5://';

export function isProxyUrl(text: string): boolean {
  return /^(https?|socks5):\/\//i.test(text) && URL.canParse(text);
}

export function networkOf(ca: string | undefined, folder: string, variables: Env): Network {
  const read = (name: string): string | undefined => (variables[name] ?? variables[name.toUpperCase()])?.trim();
  const proxy = (name: string): string | undefined => read(name)?.replace(/^(?!\w+:\/\/)(?=.)/, 'http://');
  const extra = variables.NODE_EXTRA_CA_CERTS;
  return {
    httpProxy: proxy('http_proxy'),
    httpsProxy: proxy('https_proxy') || proxy('http_proxy'),
    noProxy: (read('no_proxy')?.toLowerCase() ?? '').split(/[\s,]+/).filter(Boolean),
    // Node, too, carries on without a file that the variable names and that is not there.
    caFiles: [...(extra && fs.existsSync(extra) ? [extra] : []), ...(ca ? [resolvePath(ca, folder, variables)] : [])],
  };
}

export function caProblem(file: string): string | undefined {
  try {
    new X509Certificate(fs.readFileSync(file, 'utf8'));
    return undefined;
  } catch (error) {
    const code = errorCode(error) ?? '';
    const why = /^E[A-Z]+$/.test(code) ? `cannot be read (${code})` : 'holds no certificate';
    return `${file} ${why}. Name a PEM file, which starts with -----BEGIN CERTIFICATE-----`;
  }
}

/** The proxy for a URL of this provider, or nothing to go direct. */
export function proxyFor({ proxy, network }: Provider, url: URL): string | undefined {
  if (proxy === false) return undefined;
  if (proxy) return proxy;
  const shared = url.protocol === 'https:' ? network.httpsProxy : network.httpProxy;
  if (!shared || isThisMachine(url.hostname)) return undefined;
  return network.noProxy.some((entry) => exempts(entry, url)) ? undefined : shared;
}

/** Whether an entry of `NO_PROXY` covers a URL: `*`, a domain or an address with an optional port, or a CIDR range. */
function exempts(entry: string, url: URL): boolean {
  if (entry === '*') return true;
  const host = bare(url.hostname);
  if (entry.includes('/')) return inRange(host, entry);
  const [, name = entry, port] = isIP(entry) ? [] : (/^(.*):(\d+)$/.exec(entry) ?? []);
  if (port && Number(port) !== portOf(url)) return false;
  const domain = bare(name).replace(/^\*?\./, '');
  return host === domain || host.endsWith(`.${domain}`);
}

function inRange(address: string, range: string): boolean {
  const [start = '', bits = ''] = range.split('/');
  const version = isIP(address);
  if (!version || version !== isIP(start) || !/^\d+$/.test(bits) || Number(bits) > (version === 4 ? 32 : 128))
    return false;
  const family = version === 4 ? 'ipv4' : 'ipv6';
  const list = new BlockList();
  list.addSubnet(start, Number(bits), family);
  return list.check(address, family);
}

/** Whether a URL is known, without a look-up, to reach a server that listens on this host and port. */
export function reaches(url: URL, host: string, port: number): boolean {
  if (portOf(url) !== port) return false;
  if (isWildcard(host)) return isThisMachine(url.hostname);
  const canonical = (name: string): string => bare(name).replace(/^(localhost|0\.0\.0\.0)$/, '127.0.0.1');
  return canonical(url.hostname) === canonical(host);
}

function isWildcard(host: string): boolean {
  return host === '0.0.0.0' || bare(host) === '::';
}

function isThisMachine(host: string): boolean {
  return isLoopback(bare(host)) || isWildcard(host) || host.endsWith('.localhost');
}

function bare(host: string): string {
  return host.replace(/^\[|\]$|\.$/g, '');
}

function portOf({ port, protocol }: URL): number {
  return Number(port || (protocol === 'https:' ? 443 : 80));
}
