import { hash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { type Config, isLoopback } from '../config/config.js';
import { ConfigError } from '../config/config-error.js';
import { RouterError } from '../messages/errors.js';
import type { Caller } from '../pipeline/exchange.js';
import { assertNoProviderIsSelf } from './loops.js';

const KEY_HEADERS = ['x-ccr-key', 'x-api-key', 'authorization'] as const;
const PRIVATE_HEADERS = new Set<string>([...KEY_HEADERS, 'cookie', 'proxy-authorization']);

interface KnownKey {
  digest: Buffer;
  name?: string;
}

/** Who may use the server under one config. */
export class Access {
  readonly #keys: KnownKey[];
  readonly #origins: string[];

  constructor({ server }: Config, launchKey: string | undefined) {
    this.#origins = server.cors.map((origin) => origin.replace(/\/$/, ''));
    this.#keys = [
      ...[server.apiKey, launchKey].flatMap((key) => (key ? { digest: digestOf(key) } : [])),
      ...Object.entries(server.keys).map(([name, { key }]) => ({ digest: digestOf(key), name })),
    ];
  }

  allowsOrigin(origin: string): boolean {
    return this.#origins.includes(origin) || this.#origins.includes('*');
  }

  /** Keeps web pages out: by their `Origin`, and by their `Host` when a name of theirs has been pointed at loopback. */
  checkSource({ host = '', origin }: IncomingHttpHeaders): void {
    if (this.#keys.length === 0 && !isLoopback(host.replace(/:\d+$/, ''))) {
      throw new RouterError('forbidden', 'Without a key, ccr answers only to loopback host names. Set server.apiKey.');
    }
    if (origin === undefined || this.allowsOrigin(origin) || (URL.canParse(origin) && new URL(origin).host === host))
      return;
    throw new RouterError('forbidden', 'This origin may not use ccr. To allow it, add it to server.cors.');
  }

  identify(headers: IncomingHttpHeaders): Caller {
    const credentials: Record<string, string> = {};
    let match: KnownKey | undefined;
    for (const header of KEY_HEADERS) {
      const value = headers[header];
      if (typeof value !== 'string' || !value) continue;
      const given = digestOf(value.replace(/^Bearer +/i, ''));
      const [known] = this.#keys.filter(({ digest }) => timingSafeEqual(digest, given));
      match ??= known;
      if (!known && header !== 'x-ccr-key') credentials[header] = value;
    }
    if (match || this.#keys.length === 0) return { name: match?.name, credentials };
    throw new RouterError(
      'auth',
      'The key for ccr is missing or wrong. Send server.apiKey as x-api-key or as a Bearer token.',
    );
  }
}

// Digests have one length, so comparing them takes the same time whatever was sent.
function digestOf(key: string): Buffer {
  return hash('sha256', key, 'buffer');
}

/** The headers that routing and plugins may see. */
export function publicHeaders(headers: IncomingHttpHeaders): Record<string, string> {
  const visible: Record<string, string> = {};
  for (const name in headers) if (!PRIVATE_HEADERS.has(name)) visible[name] = String(headers[name]);
  return visible;
}

export function assertSafeToListen(config: Config, host: string): void {
  assertNoProviderIsSelf(config, host);
  const { file, server } = config;
  if (isLoopback(host) || server.apiKey || Object.keys(server.keys).length > 0) return;
  const message = `listening on ${host} would let the network spend your credit. Set server.apiKey (or CCR_API_KEY)`;
  throw new ConfigError(file, [{ place: 'server.host', message }]);
}
