import type { ServerResponse } from 'node:http';
import { RouterError } from '../base/errors.js';

/** Returns a signal that aborts if the client closes the connection before the response has ended. */
export function createHangUpSignal(response: ServerResponse): AbortSignal {
  const controller = new AbortController();
  const onClose = (): void => {
    if (!response.writableEnded) controller.abort(new RouterError('cancelled', 'The client hung up.'));
  };
  if (response.req.socket.destroyed) onClose();
  else response.once('close', onClose);
  return controller.signal;
}

/** Calls `release` once, as soon as the response or its connection has closed. */
export function releaseOnClose(response: ServerResponse, release: () => void): void {
  const { socket } = response.req;
  const onClose = (): void => {
    socket.off('close', onClose);
    response.off('close', onClose);
    release();
  };
  if (socket.destroyed || response.closed) {
    release();
    return;
  }
  response.on('close', onClose);
  // With HTTP pipelining, a response that is queued behind another has no socket yet. It gets no `close` event when the
  // connection ends, so the socket has to be watched.
  if (!response.socket) socket.on('close', onClose);
}
