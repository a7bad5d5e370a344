import net from 'node:net';
import tls from 'node:tls';
import { AbstractConnector, type RedisOptions } from 'ioredis';
import { openSocket } from '../../transport/connections/open-socket.js';

/** Connects as ioredis does, but tries the host's addresses side by side. */
export class RedisConnector extends AbstractConnector {
  readonly #options: RedisOptions;

  constructor(options: unknown) {
    super((options as RedisOptions).disconnectTimeout ?? 0);
    this.#options = options as RedisOptions;
  }

  async connect(): Promise<net.Socket> {
    this.connecting = true;
    try {
      this.stream = await this.#open();
    } catch (error) {
      // ioredis tries again after a socket that is closed, but never after a rejection.
      this.firstError = error as Error;
      return new net.Socket().destroy();
    }
    if (this.connecting) return this.stream;
    this.stream.destroy();
    throw new Error('the connection was closed while it was opening');
  }

  async #open(): Promise<net.Socket> {
    const { path, host, port = 6379, family, connectTimeout = 0, tls: secure } = this.#options;
    const socket = path ? net.connect(path) : await openSocket({ host, port, family }, connectTimeout);
    return secure ? tls.connect({ host, ...(typeof secure === 'object' && secure), socket }) : socket;
  }
}
