// Keeps a router from being its own provider or proxy. Using another router is fine.
import type { IncomingHttpHeaders } from 'node:http';
import type { Duplex } from 'node:stream';
import { RouterError } from '../base/errors.js';
import { type Transport, VIA_HEADER } from '../transport/http.js';

/**
 * Throws if this router sent the request itself, which its own marker in the via header shows. The error's kind is
 * `invalid`, because the routers that pass the error back do not retry that kind.
 */
export function assertNoLoop(headers: IncomingHttpHeaders, { viaId }: Transport): void {
  if (!headers[VIA_HEADER]?.includes(viaId)) return;
  throw new RouterError(
    'invalid',
    "This is a loop: the request came back to the router that sent it. Correct the provider's baseUrl or proxy.",
  );
}

/**
 * Answers a `CONNECT` request from a client that takes the router for a proxy. If that client is a ccr router,
 * `network-error.ts` explains status 508 to its user as a loop.
 */
export function refuseTunnel(_request: unknown, socket: Duplex): void {
  socket.on('error', () => {});
  socket.end('HTTP/1.1 508 Loop Detected\r\nconnection: close\r\ncontent-length: 0\r\n\r\n', () => socket.destroy());
}
