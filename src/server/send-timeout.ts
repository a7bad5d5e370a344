import type { ServerResponse } from 'node:http';

/**
 * Disconnects a client that has stopped reading its reply. It would otherwise keep its slot under `maxConcurrent`, its
 * provider's slot and its reply's memory for as long as it liked.
 */
export function applySendTimeout(response: ServerResponse, timeoutMs: number, warn: (text: string) => void): void {
  response.setTimeout(timeoutMs, () => {
    // A socket is also idle while the provider is, and then it has nothing left to send. The next write restarts the timer.
    if (!response.socket?.writableLength) return;
    warn(`A client read nothing for ${timeoutMs / 1000} s (server.sendTimeoutMs), so it was disconnected.`);
    response.destroy();
  });
}
