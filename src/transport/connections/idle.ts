// Tells the errors of connections that died while they waited in a pool from those that a provider caused. undici does
// not say which connection a request was given, so the sockets are watched through its diagnostics channel.

import { subscribe } from 'node:diagnostics_channel';
import type { DiagnosticsChannel } from 'undici';
import { isConnectionDropped } from '../network-error.js';

/** Whether the connection had carried a reply before, by the error that ended it. */
const wasUsedByError = new WeakMap<object, boolean>();

subscribe('undici:client:connected', (message) => {
  const { socket } = message as DiagnosticsChannel.ClientConnectedMessage;
  // A proxy's answer to CONNECT has already been read.
  const handshakeBytes = socket.bytesRead;
  socket.prependListener('error', (error) => wasUsedByError.set(error, socket.bytesRead > handshakeBytes));
});

/** `error` ended a request before its reply began. `wasWritten` is whether the request had gone out. */
export function mayHaveDiedIdle(error: unknown, wasWritten: boolean): boolean {
  if (!isConnectionDropped(error)) return false;
  const wasUsed = wasUsedByError.get(error.cause as object);
  return wasUsed !== undefined && (wasUsed || !wasWritten);
}
