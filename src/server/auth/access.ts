import { hash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { RouterError } from '../../base/errors.js';
import type { Caller } from '../../clients/caller.js';
import { CLIENT_PROTOCOLS } from '../../clients/protocols.js';
import { type Config, isLoopback } from '../../config/config.js';
import type { KeyLimits } from '../../config/schema.js';
import { looksLikeAdminToken, readAdminToken } from './admin-token.js';

/** Carries only a key of the router's, for a client whose usual header holds a credential of its own. */
const ROUTER_KEY_HEADER = 'x-ccr-key';
export const KEY_HEADERS = [ROUTER_KEY_HEADER, ...CLIENT_PROTOCOLS.map(({ keyHeader }) => keyHeader)];
const PRIVATE_HEADERS = new Set([...KEY_HEADERS, 'cookie', 'proxy-authorization']);

interface KnownKey {
  digest: Buffer;
  name?: string;
  limits?: KeyLimits;
}

/** Decides who may use the server. It follows the config through `update`. */
export class Access {
  readonly #launchKey: string | undefined;
  #keys: KnownKey[] = [];
  #origins: string[] = [];
  #apiKey: string | undefined;
  #home = '';
  /** No key is needed. This ends for good with the first key, so that removing the last key does not let everyone in. */
  #isOpen = true;

  constructor(launchKey: string | undefined) {
    this.#launchKey = launchKey;
  }

  update({ server, home }: Config): void {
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
      ...[server.apiKey, this.#launchKey].flatMap((key) => (key ? { digest: digestOf(key) } : [])),
    ];
    this.#isOpen &&= this.#keys.length === 0;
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

  authenticate(headers: IncomingHttpHeaders): Caller {
    const credentials: Record<string, string> = {};
    let match: KnownKey | undefined;
    for (const { header, value, key } of keysIn(headers)) {
      const known = matching(this.#keys, key);
      match ??= known;
      if (!known && header !== ROUTER_KEY_HEADER && !looksLikeAdminToken(key)) credentials[header] = value;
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
