import net from 'node:net';
import type { SecureContext } from 'node:tls';
import { promisify } from 'node:util';
import type { buildConnector } from 'undici';
import { openSocket } from './open-socket.js';
import { loadUndiciCore } from './undici.js';

// undici's own settings for a socket.
const HIGH_WATER_MARK = 64 * 1024;
const KEEP_ALIVE_DELAY_MS = 60_000;

/**
 * Returns a `connect` function for an undici `Agent` or `Pool`. It tries a host's addresses side by side, where Node
 * would abandon a slow one after 250 ms. `timeoutMs` limits the TCP handshake, and then the TLS handshake.
 *
 * @example
 * ```ts
 * const agentOptions = { connect: createConnector(10_000) };
 * ```
 */
export function createConnector(timeoutMs: number, secureContext?: SecureContext): buildConnector.connector {
  const connect = loadUndiciCore().buildConnector({ timeout: timeoutMs, secureContext });

  async function open(options: buildConnector.Options): Promise<net.Socket> {
    const isSecure = options.protocol === 'https:';
    const port = Number(options.port) || (isSecure ? 443 : 80);
    const settings = { host: options.hostname, port, highWaterMark: HIGH_WATER_MARK };
    const socket = await openSocket(settings, timeoutMs);
    socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_DELAY_MS);
    return isSecure ? ((await promisify(connect)({ ...options, httpSocket: socket })) as net.Socket) : socket;
  }

  return (options, callback) => {
    if (net.isIP(options.hostname)) return connect(options, callback);
    open(options).then(
      (socket) => callback(null, socket),
      (error) => callback(error, null),
    );
  };
}
