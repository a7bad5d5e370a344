import { RateLimiterRedis } from 'rate-limiter-flexible';
import type { Counters } from './counters.js';
import { type MemoryCounters, utcDay, WINDOW_MS, waitFor } from './memory.js';
import { RedisHealth } from './redis-health.js';
import { type LinkLog, PREFIX, RedisLink } from './redis-link.js';

const SPENDING_KEPT_SECONDS = 2 * 86_400;

/** Raises each instance's share to the one given, and returns them all. Sent twice or late, it does no harm. */
const MERGE_SHARES = `
for i = 1, #ARGV, 2 do
  if tonumber(ARGV[i + 1]) > (tonumber(redis.call('HGET', KEYS[1], ARGV[i])) or 0) then
    redis.call('HSET', KEYS[1], ARGV[i], ARGV[i + 1])
    redis.call('EXPIRE', KEYS[1], ${SPENDING_KEPT_SECONDS})
  end
end
return redis.call('HGETALL', KEYS[1])`;

/** Counts locally first and then squares that with Redis, so an outage starts from the last shared figures. */
export class RedisCounters implements Counters {
  readonly health: RedisHealth;
  readonly #local: MemoryCounters;
  readonly #link: RedisLink;
  readonly #requests: RateLimiterRedis;

  private constructor(url: string, local: MemoryCounters, log: LinkLog) {
    this.#local = local;
    this.#link = new RedisLink(url, log, () =>
      Promise.all([this.health.catchUp(), ...[...local.ledger.keys()].map((client) => this.#mergeShares(client))]),
    );
    this.health = new RedisHealth(this.#link, local.health);
    // Only its count is used, since each key has a limit of its own.
    this.#requests = new RateLimiterRedis({
      storeClient: this.#link.redis,
      keyPrefix: `${PREFIX}rate`,
      duration: WINDOW_MS / 1000,
      points: 1,
    });
  }

  static async open(url: string, local: MemoryCounters, log: LinkLog): Promise<RedisCounters> {
    const counters = new RedisCounters(url, local, log);
    await counters.#link.open();
    return counters;
  }

  get state(): Counters['state'] {
    return this.#link.isUp ? 'shared' : 'degraded';
  }

  async admit(client: string, perMinute: number): Promise<number> {
    const own = this.#local.count(client);
    const reply = await this.#link.run(() => this.#requests.penalty(client));
    // A Redis that knows of fewer requests than this instance has missed some in an outage.
    if (!reply || reply.consumedPoints < own.count) return waitFor(own, perMinute);

    const shared = { count: reply.consumedPoints, endsAt: Date.now() + reply.msBeforeNext };
    const { windows } = this.#local;
    windows.set(client, { ...shared, count: Math.max(shared.count, windows.get(client)?.count ?? 0) });
    return waitFor(shared, perMinute);
  }

  async spent(client: string): Promise<number> {
    await this.#mergeShares(client);
    return this.#local.spent(client);
  }

  charge(client: string, usd: number): void {
    this.#local.charge(client, usd);
    void this.#mergeShares(client);
  }

  close(): Promise<void> {
    return this.#link.close();
  }

  async #mergeShares(client: string): Promise<void> {
    const shares = this.#local.sharesOf(client);
    const key = `${PREFIX}spent:${utcDay()}:${client}`;
    const reply = await this.#link.run((redis) => redis.eval(MERGE_SHARES, 1, key, ...[...shares].flat()));
    if (!Array.isArray(reply)) return;
    for (let index = 0; index < reply.length; index += 2) {
      const [instance, usd] = [String(reply[index]), Number(reply[index + 1])];
      if (usd > (shares.get(instance) ?? 0)) shares.set(instance, usd);
    }
  }
}
