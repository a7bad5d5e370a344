import { hash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { RouterError } from '../../base/errors.js';
import type { Caller } from '../../clients/caller.js';
import { LOGIN_HEADER } from '../../clients/claude-login.js';
import { identifyClient } from '../../clients/identify.js';
import { CLIENT_PROTOCOLS } from '../../clients/protocols.js';
import { type Config, isLoopback } from '../../config/config.js';
import type { KeyLimits } from '../../config/schema.js';
import { looksLikeAdminToken, readAdminToken } from './admin-token.js';

/** A header for router keys only. A client uses it when its usual header holds its own credential for a provider. */
const ROUTER_KEY_HEADER = 'x-ccr-key';
export const KEY_HEADERS = [ROUTER_KEY_HEADER, ...CLIENT_PROTOCOLS.map(({ keyHeader }) => keyHeader)];
const PRIVATE_HEADERS = new Set([...KEY_HEADERS, 'cookie', 'proxy-authorization']);

interface RouterKey {
  digest: Buffer;
  name?: string;
  limits?: KeyLimits;
}

/** Decides who may use the server. `update` must be called with each new version of the config. */
export class AccessControl {
  /** An extra key that is not in the config. `ccr code` makes one for each launch. */
  readonly #launchKey: string | undefined;
  #keys: RouterKey[] = [];
  #origins: string[] = [];
  #apiKey: string | undefined;
  #home = '';
  #expectsLogin = false;
  /**
   * Whether requests need no key. Once the router has had a key this stays false, so that removing the last key from
   * the config does not let everyone in.
   */
  #isOpen = true;

  constructor(launchKey: string | undefined) {
    this.#launchKey = launchKey;
  }

  update({ server, home, launch }: Config): void {
    this.#expectsLogin = launch.login !== undefined;
    this.#apiKey = server.apiKey;
    this.#home = home;
    this.#origins = server.cors.map((origin) => origin.replace(/\/$/, ''));
    this.#keys = [
      // Named keys come first, so that one keeps its limits if an environment variable sets `apiKey` to the same value.
      ...Object.entries(server.keys).map(([name, { key, ...limits }]) => ({
        digest: hashKey(key),
        name,
        limits: Object.keys(limits).length > 0 ? limits : undefined,
      })),
      ...[server.apiKey, this.#launchKey].flatMap((key) => (key ? { digest: hashKey(key) } : [])),
    ];
    this.#isOpen &&= this.#keys.length === 0;
  }

  isAllowedOrigin(origin: string): boolean {
    return this.#origins.includes(origin) || this.#origins.includes('*');
  }

  /**
   * Keeps out requests from foreign web pages, by their `Origin`. A router without keys also checks `Host`, because a
   * page can point its own domain at loopback (DNS rebinding) and would then pass as same-origin.
   */
  assertAllowedSource({ host = '', origin }: IncomingHttpHeaders): void {
    if (this.#isOpen && !isLoopback(host.replace(/:\d+$/, ''))) {
      throw new RouterError('forbidden', 'Without a key, ccr answers only to loopback host names. Set server.apiKey.');
    }
    if (origin === undefined || this.isAllowedOrigin(origin) || (URL.canParse(origin) && new URL(origin).host === host))
      return;
    throw new RouterError('forbidden', 'This origin may not use ccr. To allow it, add it to server.cors.');
  }

  /** Returns the caller of a request. Throws if a key is needed and the request has no valid one. */
  authenticate(headers: IncomingHttpHeaders): Caller {
    const credentials: Record<string, string> = {};
    let match: RouterKey | undefined;
    for (const { header, value, key } of listRequestKeys(headers)) {
      const known = findKey(this.#keys, key);
      match ??= known;
      // A key that is not the router's is the caller's own credential, which `forwardAuth` may send to a provider.
      if (!known && header !== ROUTER_KEY_HEADER && !looksLikeAdminToken(key)) credentials[header] = value;
    }
    if (match || this.#isOpen) {
      const own = this.#classifyCredentials(credentials, headers);
      return { name: match?.name, limits: match?.limits, hasKey: match !== undefined, ...own };
    }
    if (this.#keys.length === 0) {
      throw new RouterError(
        'auth',
        'The last key was removed from the config. Add one, or restart ccr to serve without keys.',
      );
    }
    // Whoever has a named key must not be sent to ask for the administrator's.
    const wanted = this.#keys.some(({ name }) => name !== undefined) ? 'your key' : 'server.apiKey';
    throw new RouterError(
      'auth',
      `The key for ccr is missing or wrong. Send ${wanted} as x-api-key or as a Bearer token.`,
    );
  }

  #classifyCredentials(
    credentials: Caller['credentials'],
    headers: IncomingHttpHeaders,
  ): Pick<Caller, 'credentials' | 'hasLogin'> {
    if (headers[LOGIN_HEADER] !== undefined) {
      // Another program may have picked the header up from a shell in which `ccr activate` ran.
      const isClaudeCode = identifyClient(toPublicHeaders(headers)).agent?.name === 'claude-code';
      return { credentials: isClaudeCode ? credentials : {}, hasLogin: true };
    }
    // A Claude Code that was set up by hand does not mark its login, so any Bearer token on a Messages request may be it.
    const mayBeLogin = this.#expectsLogin && 'authorization' in credentials && 'anthropic-version' in headers;
    return mayBeLogin ? { credentials, hasLogin: true } : { credentials };
  }

  /** Throws unless the request has `server.apiKey` or the admin token, even on a router that is otherwise open. */
  assertAdmin(headers: IncomingHttpHeaders): void {
    // The admin token is read for each request, so that creating or removing it takes effect at once.
    const adminKeys = [this.#apiKey, readAdminToken(this.#home)].flatMap((key) =>
      key ? { digest: hashKey(key) } : [],
    );
    const given = listRequestKeys(headers);
    if (given.some(({ key }) => findKey(adminKeys, key))) return;
    const advice = 'Send server.apiKey, or open the link that `ccr ui` prints.';
    if (given.some(({ key }) => findKey(this.#keys, key))) {
      throw new RouterError('forbidden', `This key may only send model requests. ${advice}`);
    }
    throw new RouterError('auth', `The key for this route is missing or wrong. ${advice}`);
  }
}

function listRequestKeys(headers: IncomingHttpHeaders): { header: string; value: string; key: string }[] {
  return KEY_HEADERS.flatMap((header) => {
    const value = headers[header];
    return typeof value === 'string' && value ? { header, value, key: value.replace(/^Bearer +/i, '') } : [];
  });
}

function findKey(keys: RouterKey[], key: string): RouterKey | undefined {
  const given = hashKey(key);
  return keys.filter(({ digest }) => timingSafeEqual(digest, given))[0];
}

// Keys are compared by their digests. Those all have one length, so the time taken reveals nothing about a key.
function hashKey(key: string): Buffer {
  return hash('sha256', key, 'buffer');
}

/** Returns the headers without credentials, which is all that routing and plugins may see. */
export function toPublicHeaders(headers: IncomingHttpHeaders): Record<string, string> {
  const visible: Record<string, string> = {};
  for (const name in headers) if (!PRIVATE_HEADERS.has(name)) visible[name] = String(headers[name]);
  return visible;
}
