import type { ServerResponse } from 'node:http';
import type { Monitor } from '../capture/monitor/monitor.js';
import type { Caller } from '../clients/caller.js';
import type { Client } from '../clients/client.js';
import type { RequestHeaders } from '../clients/headers.js';
import type { Engine } from '../engine/engine.js';
import type { CachedItems } from '../messages/parse-request.js';
import type { Access } from './auth/access.js';
import type { Managed } from './auth/identity.js';
import type { Overload } from './overload.js';

/** The parts of a running router that the routes use. */
export interface ServerParts {
  engine: Engine;
  access: Access;
  overload: Overload;
  /** Set in monitor mode. */
  monitor?: Monitor;
  /** Set if `ccr status` and `ccr stop` may manage this router. */
  managed?: Managed;
}

declare module 'fastify' {
  interface FastifyRequest {
    /** Not set on an open route. */
    caller: Caller;
    client: Client;
    /** The headers without credentials. */
    publicHeaders: RequestHeaders;
    /** The body's parser needs the response, and Fastify does not pass it. */
    response: ServerResponse;
    cachedItems?: CachedItems;
    /** The body as it came. It is kept only in monitor mode. */
    bytes?: Buffer;
  }
  interface FastifyContextConfig {
    /** The route needs no client key. */
    open?: boolean;
  }
}
