import { RateLimiterRedis } from 'rate-limiter-flexible';
import type { Counters } from './counters.js';
import { calculateWaitMs, getUtcDay, type MemoryCounters, WINDOW_MS } from './memory.js';
import { KEY_PREFIX, RedisConnection, type RedisLog } from './redis-connection.js';
import { RedisHealth } from './redis-health.js';

const SPENDING_TTL_SECONDS = 2 * 86_400;

/**
 * A Lua script whose arguments are pairs of an instance id and an amount. It raises each stored amount to the given
 * one, and returns all the amounts. A repeated or late call does no harm.
 */
const MERGE_SPENDING_SCRIPT = `
for i = 1, #ARGV, 2 do
  if tonumber(ARGV[i + 1]) > (tonumber(redis.call('HGET', KEYS[1], ARGV[i])) or 0) then
    redis.call('HSET', KEYS[1], ARGV[i], ARGV[i + 1])
    redis.call('EXPIRE', KEYS[1], ${SPENDING_TTL_SECONDS})
  end
end
return redis.call('HGETALL', KEYS[1])`;

/** Counts locally first and then reconciles with Redis, so that an outage starts from the last shared figures. */
export class RedisCounters implements Counters {
  readonly health: RedisHealth;
  readonly #local: MemoryCounters;
  readonly #connection: RedisConnection;
  readonly #requestCounter: RateLimiterRedis;

  private constructor(url: string, local: MemoryCounters, log: RedisLog) {
    this.#local = local;
    this.#connection = new RedisConnection(url, log, () =>
      Promise.all([this.health.catchUp(), ...[...local.ledger.keys()].map((keyName) => this.#mergeSpending(keyName))]),
    );
    this.health = new RedisHealth(this.#connection, local.health);
    // The limiter is used only as a counter. `points` does not matter, because each key has its own limit.
    this.#requestCounter = new RateLimiterRedis({
      storeClient: this.#connection.redis,
      keyPrefix: `${KEY_PREFIX}rate`,
      duration: WINDOW_MS / 1000,
      points: 1,
    });
  }

  static async open(url: string, local: MemoryCounters, log: RedisLog): Promise<RedisCounters> {
    const counters = new RedisCounters(url, local, log);
    await counters.#connection.open();
    return counters;
  }

  get state(): Counters['state'] {
    return this.#connection.isUp ? 'shared' : 'degraded';
  }

  async admit(keyName: string, perMinute: number): Promise<number> {
    const localWindow = this.#local.countRequest(keyName);
    const reply = await this.#connection.run(() => this.#requestCounter.penalty(keyName));
    // If Redis has counted fewer requests than this instance alone, it missed some during an outage.
    if (!reply || reply.consumedPoints < localWindow.count) return calculateWaitMs(localWindow, perMinute);

    const shared = { count: reply.consumedPoints, endsAt: Date.now() + reply.msBeforeNext };
    const { windows } = this.#local;
    windows.set(keyName, { ...shared, count: Math.max(shared.count, windows.get(keyName)?.count ?? 0) });
    return calculateWaitMs(shared, perMinute);
  }

  async getSpentToday(keyName: string): Promise<number> {
    await this.#mergeSpending(keyName);
    return this.#local.getSpentToday(keyName);
  }

  charge(keyName: string, usd: number): void {
    this.#local.charge(keyName, usd);
    void this.#mergeSpending(keyName);
  }

  close(): Promise<void> {
    return this.#connection.close();
  }

  async #mergeSpending(keyName: string): Promise<void> {
    const spending = this.#local.getSpending(keyName);
    const key = `${KEY_PREFIX}spent:${getUtcDay()}:${keyName}`;
    const reply = await this.#connection.run((redis) =>
      redis.eval(MERGE_SPENDING_SCRIPT, 1, key, ...[...spending].flat()),
    );
    if (!Array.isArray(reply)) return;
    for (let index = 0; index < reply.length; index += 2) {
      const [instance, usd] = [String(reply[index]), Number(reply[index + 1])];
      if (usd > (spending.get(instance) ?? 0)) spending.set(instance, usd);
    }
  }
}
