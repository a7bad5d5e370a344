import { errorMessage } from '../../base/thrown.js';
import type { Counters } from './counters.js';
import type { Health } from './health.js';
import { MemoryCounters } from './memory.js';
import type { LinkLog } from './redis-link.js';

/** The store that the config names now. Every store builds on the same local counts, so a change loses none. */
export class LiveCounters implements Counters {
  readonly health: Health = {
    cooldowns: async (ids) => (await this.#store).health.cooldowns(ids),
    failed: (id, retryAfterMs) => void this.#store.then(({ health }) => health.failed(id, retryAfterMs)),
    succeeded: (id) => void this.#store.then(({ health }) => health.succeeded(id)),
  };
  readonly #local = new MemoryCounters();
  readonly #log: LinkLog;
  #url: string | undefined;
  /** Calls queue behind a change of store, so that none slips past a shared limit while Redis connects. */
  #store: Promise<Counters> = Promise.resolve(this.#local);
  #opened: Counters = this.#local;

  constructor(log: LinkLog) {
    this.#log = log;
  }

  get state(): Counters['state'] {
    return this.#url && this.#opened === this.#local ? 'degraded' : this.#opened.state;
  }

  /** Shares through the Redis at `url` from now on, or with nobody. */
  use(url: string | undefined): void {
    if (url === this.#url) return;
    this.#url = url;
    this.#store = this.#store.then(async (previous) => {
      await previous.close();
      this.#opened = url ? await this.#openRedis(url) : this.#local;
      return this.#opened;
    });
  }

  /** Resolves once the store has answered, or has been found not to. */
  async settled(): Promise<void> {
    await this.#store;
  }

  async admit(client: string, perMinute: number): Promise<number> {
    return (await this.#store).admit(client, perMinute);
  }

  async spent(client: string): Promise<number> {
    return (await this.#store).spent(client);
  }

  charge(client: string, usd: number): void {
    void this.#store.then((store) => store.charge(client, usd));
  }

  async close(): Promise<void> {
    this.use(undefined);
    await this.settled();
  }

  async #openRedis(url: string): Promise<Counters> {
    try {
      const { RedisCounters } = await import('./redis.js');
      return await RedisCounters.open(url, this.#local, this.#log);
    } catch (error) {
      this.#log.warn(`The redis setting cannot be used, so this instance counts by itself: ${errorMessage(error)}`);
      return this.#local;
    }
  }
}
