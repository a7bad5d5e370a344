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
