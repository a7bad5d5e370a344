import { Redis } from 'ioredis';
import { errorMessage } from '../../base/thrown.js';

/** Starts every key. The number is the version of the keys' format. */
export const PREFIX = 'ccr:1:';

const REPLY_MS = 500;
const CONNECT_MS = 1500;
const HEARTBEAT_MS = 1000;
/** A socket that stays silent for this long is replaced, since its peer may be gone without a word. */
const SILENCE_MS = 5000;

export interface LinkLog {
  info(message: string): void;
  warn(message: string): void;
}

/** A connection that nobody waits on for long: after one failure, calls are skipped until Redis answers again. */
export class RedisLink {
  readonly redis: Redis;
  readonly #log: LinkLog;
  readonly #catchUp: () => Promise<unknown>;
  #state: 'opening' | 'up' | 'down' | 'closed' = 'opening';
  #heartbeat: NodeJS.Timeout | undefined;

  /** `catchUp` tells Redis what it has missed, each time it becomes usable. */
  constructor(url: string, log: LinkLog, catchUp: () => Promise<unknown>) {
    this.#log = log;
    this.#catchUp = catchUp;
    this.redis = new Redis(url, {
      protocol: 2,
      lazyConnect: true,
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      connectTimeout: SILENCE_MS,
      socketTimeout: SILENCE_MS,
      disconnectTimeout: REPLY_MS,
      retryStrategy: (attempt) => Math.min(attempt * 100, HEARTBEAT_MS),
    });
    this.redis.on('error', (error) => this.#lost(error));
    this.redis.on('close', () => this.#lost('the connection closed'));
  }

  get isUp(): boolean {
    return this.#state === 'up';
  }

  async open(): Promise<void> {
    await within(CONNECT_MS, this.redis.connect()).catch((error) => this.#lost(error));
    await this.#beat();
  }

  /** Gives undefined if Redis is away, slow or refuses. */
  async run<T>(command: (redis: Redis) => Promise<T>): Promise<T | undefined> {
    if (!this.isUp) return undefined;
    try {
      return await within(REPLY_MS, command(this.redis));
    } catch (error) {
      this.#lost(error);
      return undefined;
    }
  }

  async close(): Promise<void> {
    // Replies come in order, so this one shows that the last charges have arrived.
    await this.run((redis) => redis.ping());
    this.#state = 'closed';
    clearTimeout(this.#heartbeat);
    this.redis.disconnect();
  }

  async #beat(): Promise<void> {
    try {
      // A write, since a Redis that is full or read-only still answers PING.
      await within(REPLY_MS, this.redis.set(`${PREFIX}heartbeat`, 1, 'PX', HEARTBEAT_MS));
      if (this.#state === 'opening' || this.#state === 'down') await this.#regained();
    } catch (error) {
      this.#lost(error);
    }
    if (this.#state !== 'closed') this.#heartbeat = setTimeout(() => this.#beat(), HEARTBEAT_MS).unref();
  }

  async #regained(): Promise<void> {
    this.#state = 'up';
    await this.#catchUp();
    if (this.isUp) this.#log.info(`Sharing counts through ${this.#name}.`);
  }

  #lost(error: unknown): void {
    if (this.#state === 'down' || this.#state === 'closed') return;
    this.#state = 'down';
    const { password } = this.redis.options;
    // Redis quotes the arguments of a command that it does not know.
    const why = password ? errorMessage(error).replaceAll(password, '***') : errorMessage(error);
    this.#log.warn(`${this.#name} is unavailable (${why}). This instance counts by itself until it is back.`);
  }

  get #name(): string {
    return `Redis at ${this.redis.options.host}:${this.redis.options.port}`;
  }
}

function within<T>(ms: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    // Sockets are read before an immediate runs, so a stall of this process is not blamed on Redis.
    const timer = setTimeout(() => setImmediate(() => reject(new Error(`no reply in ${ms} ms`))), ms);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
