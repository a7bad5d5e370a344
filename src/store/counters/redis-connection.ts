import { Redis } from 'ioredis';
import { errorMessage } from '../../base/thrown.js';
import { RedisConnector } from './redis-connector.js';

/** The prefix of every Redis key. The number is the version of the keys' format. */
export const KEY_PREFIX = 'ccr:1:';

const REPLY_TIMEOUT_MS = 500;
const CONNECT_TIMEOUT_MS = 1500;
const HEARTBEAT_MS = 1000;
/** A socket that is silent for this long is replaced, because its peer may have gone without closing it. */
const SOCKET_TIMEOUT_MS = 5000;

export interface RedisLog {
  info(message: string): void;
  warn(message: string): void;
}

/**
 * A Redis connection that never delays a request for long. After one failure, commands are skipped until a heartbeat
 * succeeds.
 */
export class RedisConnection {
  readonly redis: Redis;
  readonly #log: RedisLog;
  readonly #catchUp: () => Promise<unknown>;
  #state: 'opening' | 'up' | 'down' | 'closed' = 'opening';
  #heartbeat: NodeJS.Timeout | undefined;

  /** `catchUp` is called each time Redis becomes usable, to send what Redis has missed. */
  constructor(url: string, log: RedisLog, catchUp: () => Promise<unknown>) {
    this.#log = log;
    this.#catchUp = catchUp;
    this.redis = new Redis(url, {
      Connector: RedisConnector,
      protocol: 2,
      lazyConnect: true,
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      connectTimeout: SOCKET_TIMEOUT_MS,
      socketTimeout: SOCKET_TIMEOUT_MS,
      disconnectTimeout: REPLY_TIMEOUT_MS,
      retryStrategy: (attempt) => Math.min(attempt * 100, HEARTBEAT_MS),
    });
    this.redis.on('error', (error) => this.#markDown(error));
    this.redis.on('close', () => this.#markDown('the connection closed'));
  }

  get isUp(): boolean {
    return this.#state === 'up';
  }

  async open(): Promise<void> {
    await withTimeout(CONNECT_TIMEOUT_MS, this.redis.connect()).catch((error) => this.#markDown(error));
    await this.#sendHeartbeat();
  }

  /** Runs a command. Resolves to `undefined` if Redis is down, is too slow or answers with an error. */
  async run<T>(command: (redis: Redis) => Promise<T>): Promise<T | undefined> {
    if (!this.isUp) return undefined;
    try {
      return await withTimeout(REPLY_TIMEOUT_MS, command(this.redis));
    } catch (error) {
      this.#markDown(error);
      return undefined;
    }
  }

  async close(): Promise<void> {
    // Redis replies in order, so the reply to this ping shows that the last charges have arrived.
    await this.run((redis) => redis.ping());
    this.#state = 'closed';
    clearTimeout(this.#heartbeat);
    this.redis.disconnect();
  }

  async #sendHeartbeat(): Promise<void> {
    try {
      // The heartbeat is a write, because a Redis that is full or read-only still answers PING.
      await withTimeout(REPLY_TIMEOUT_MS, this.redis.set(`${KEY_PREFIX}heartbeat`, 1, 'PX', HEARTBEAT_MS));
      if (this.#state === 'opening' || this.#state === 'down') await this.#markUp();
    } catch (error) {
      this.#markDown(error);
    }
    if (this.#state !== 'closed') this.#heartbeat = setTimeout(() => this.#sendHeartbeat(), HEARTBEAT_MS).unref();
  }

  async #markUp(): Promise<void> {
    this.#state = 'up';
    await this.#catchUp();
    if (this.isUp) this.#log.info(`Sharing counts through ${this.#name}.`);
  }

  #markDown(error: unknown): void {
    if (this.#state === 'down' || this.#state === 'closed') return;
    this.#state = 'down';
    const { password } = this.redis.options;
    // Redis's error for an unknown command quotes the arguments, which may include the password.
    const reason = password ? errorMessage(error).replaceAll(password, '***') : errorMessage(error);
    this.#log.warn(`${this.#name} is unavailable (${reason}). This instance counts by itself until it is back.`);
  }

  get #name(): string {
    return `Redis at ${this.redis.options.host}:${this.redis.options.port}`;
  }
}

function withTimeout<T>(ms: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    // Node reads sockets before it runs immediates. If this process stalled, a reply that is already waiting therefore
    // still wins.
    const timer = setTimeout(() => setImmediate(() => reject(new Error(`no reply in ${ms} ms`))), ms);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
