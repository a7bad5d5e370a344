import { hash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { RouterError } from '../../base/errors.js';
import { type Config, isLoopback } from '../../config/config.js';
import { ConfigError } from '../../config/config-error.js';
import type { KeyLimits } from '../../config/schema.js';
import type { Caller } from '../../engine/exchange.js';
import { assertNoProviderIsSelf } from '../loops.js';
import { looksLikeAdminToken, readAdminToken } from './admin-token.js';

const KEY_HEADERS = ['x-ccr-key', 'x-api-key', 'authorization'] as const;
const PRIVATE_HEADERS = new Set<string>([...KEY_HEADERS, 'cookie', 'proxy-authorization']);

interface KnownKey {
  digest: Buffer;
  name?: string;
  limits?: KeyLimits;
}

/** Who may use the server under one config. */
export class Access {
  readonly #keys: KnownKey[];
  readonly #origins: string[];
  readonly #apiKey: string | undefined;
  readonly #home: string;
  /** No key is needed. Once one has been, removing the last must shut its holder out rather than let everyone in. */
  readonly #isOpen: boolean;

  constructor({ server, home }: Config, launchKey: string | undefined, previous?: Access) {
    this.#apiKey = server.apiKey;
    this.#home = home;
    this.#origins = server.cors.map((origin) => origin.replace(/\/$/, ''));
    this.#keys = [
      // First, so that a named key keeps its limits if a variable gives the router the same key.
      ...Object.entries(server.keys).map(([name, { key, ...limits }]) => ({
        digest: digestOf(key),
        name,
        limits: Object.keys(limits).length > 0 ? limits : undefined,
      })),
      ...[server.apiKey, launchKey].flatMap((key) => (key ? { digest: digestOf(key) } : [])),
    ];
    this.#isOpen = this.#keys.length === 0 && (!previous || previous.#isOpen);
  }

  allowsOrigin(origin: string): boolean {
    return this.#origins.includes(origin) || this.#origins.includes('*');
  }

  /** Keeps web pages out: by their `Origin`, and by their `Host` when a name of theirs has been pointed at loopback. */
  checkSource({ host = '', origin }: IncomingHttpHeaders): void {
    if (this.#isOpen && !isLoopback(host.replace(/:\d+$/, ''))) {
      throw new RouterError('forbidden', 'Without a key, ccr answers only to loopback host names. Set server.apiKey.');
    }
    if (origin === undefined || this.allowsOrigin(origin) || (URL.canParse(origin) && new URL(origin).host === host))
      return;
    throw new RouterError('forbidden', 'This origin may not use ccr. To allow it, add it to server.cors.');
  }

  identify(headers: IncomingHttpHeaders): Caller {
    const credentials: Record<string, string> = {};
    let match: KnownKey | undefined;
    for (const { header, value, key } of keysIn(headers)) {
      const known = matching(this.#keys, key);
      match ??= known;
      if (!known && header !== 'x-ccr-key' && !looksLikeAdminToken(key)) credentials[header] = value;
    }
    if (match || this.#isOpen)
      return { name: match?.name, limits: match?.limits, hasKey: match !== undefined, credentials };
    if (this.#keys.length === 0) {
      throw new RouterError(
        'auth',
        'The last key was removed from the config. Add one, or restart ccr to serve without keys.',
      );
    }
    throw new RouterError(
      'auth',
      'The key for ccr is missing or wrong. Send server.apiKey as x-api-key or as a Bearer token.',
    );
  }

  /** Lets in only `server.apiKey` and the token in CCR_HOME, even on a router that is otherwise open. */
  checkAdmin(headers: IncomingHttpHeaders): void {
    // Read each time, so that a token made or removed after the start counts at once.
    const admins = [this.#apiKey, readAdminToken(this.#home)].flatMap((key) => (key ? { digest: digestOf(key) } : []));
    const given = keysIn(headers);
    if (given.some(({ key }) => matching(admins, key))) return;
    const advice = 'Send server.apiKey, or open the link that `ccr ui` prints.';
    if (given.some(({ key }) => matching(this.#keys, key))) {
      throw new RouterError('forbidden', `This key may only send model requests. ${advice}`);
    }
    throw new RouterError('auth', `The key for this route is missing or wrong. ${advice}`);
  }
}

function keysIn(headers: IncomingHttpHeaders): { header: string; value: string; key: string }[] {
  return KEY_HEADERS.flatMap((header) => {
    const value = headers[header];
    return typeof value === 'string' && value ? { header, value, key: value.replace(/^Bearer +/i, '') } : [];
  });
}

function matching(keys: KnownKey[], key: string): KnownKey | undefined {
  const given = digestOf(key);
  return keys.filter(({ digest }) => timingSafeEqual(digest, given))[0];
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
