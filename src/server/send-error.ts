import type { FastifyReply } from 'fastify';
import type { RouterError } from '../base/errors.js';
import type { ClientProtocol } from '../clients/protocol.js';

const DEFAULT_RETRY_AFTER_MS = 1000;

/** Sends an error as the whole response, with the headers that tell the official SDKs whether and when to retry. */
export function sendError(reply: FastifyReply, protocol: ClientProtocol, error: RouterError): void {
  const retryAfterMs = error.retryAfterMs ?? (error.kind === 'rateLimit' ? DEFAULT_RETRY_AFTER_MS : undefined);
  if (retryAfterMs !== undefined) void reply.header('retry-after', Math.ceil(retryAfterMs / 1000));
  if (error.final) void reply.header('x-should-retry', 'false');
  void reply.code(error.status).send(protocol.encodeError(error));
}
