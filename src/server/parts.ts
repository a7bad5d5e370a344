import type { ServerResponse } from 'node:http';
import type { Monitor } from '../capture/monitor/monitor.js';
import type { Caller } from '../clients/caller.js';
import type { Client } from '../clients/client.js';
import type { RequestHeaders } from '../clients/headers.js';
import type { Engine } from '../engine/engine.js';
import type { CachedItems } from '../messages/parse-request.js';
import type { AccessControl } from './auth/access.js';
import type { ManagedLaunch } from './auth/identity.js';
import type { OverloadGuard } from './overload.js';

/** The parts of a running router that the routes use. */
export interface ServerParts {
  engine: Engine;
  access: AccessControl;
  overload: OverloadGuard;
  /** Set in monitor mode. */
  monitor?: Monitor;
  /** Set if `ccr status` and `ccr stop` may manage this router. */
  managed?: ManagedLaunch;
}

declare module 'fastify' {
  interface FastifyRequest {
    /** Set by the key check, so it is missing on a route that is marked `open`. */
    caller: Caller;
    client: Client;
    /** The headers without credentials. */
    publicHeaders: RequestHeaders;
    /** The raw response. The body parser needs it, and Fastify passes a parser only the request. */
    response: ServerResponse;
    /** Set by the body parser if the body was cached. It lets the codec skip messages that it has already validated. */
    cachedItems?: CachedItems;
    /** The unparsed body. It is kept only in monitor mode. */
    bytes?: Buffer;
  }
  interface FastifyContextConfig {
    /** The route skips the check of the caller's key. Admin routes set this too, and make a check of their own. */
    open?: boolean;
  }
}
