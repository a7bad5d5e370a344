import { LRUCache } from 'lru-cache';
import { digest } from '../../base/text.js';
import type { Cooldown, Health, MemoryHealth } from './health.js';
import { KEY_PREFIX, type RedisConnection } from './redis-connection.js';

/** A cooldown stays in Redis for this long after it ends, so that the next failure continues its streak. */
const RETENTION_MS = 600_000;

/**
 * Keeps cooldowns in Redis, with a local copy. The copy is used during an outage. It also saves a Redis call after a
 * success when there is no cooldown to clear.
 */
export class RedisHealth implements Health {
  readonly #connection: RedisConnection;
  readonly #local: MemoryHealth;
  /** Local changes that Redis has not confirmed. They take precedence over what is read from Redis. */
  readonly #unconfirmed = new LRUCache<string, { cooldown: Cooldown | undefined }>({ max: 4096 });

  constructor(connection: RedisConnection, local: MemoryHealth) {
    this.#connection = connection;
    this.#local = local;
  }

  async getCooldowns(ids: string[]): Promise<(Cooldown | undefined)[]> {
    if (ids.length === 0) return [];
    const stored = await this.#connection.run((redis) => redis.mget(ids.map(toRedisKey)));
    for (const [index, id] of ids.entries())
      if (stored && !this.#unconfirmed.has(id)) this.#local.set(id, parseCooldown(stored[index]));
    return this.#local.getCooldowns(ids);
  }

  recordFailure(id: string, retryAfterMs?: number): void {
    this.#local.recordFailure(id, retryAfterMs);
    void this.#send(id);
  }

  recordSuccess(id: string): void {
    if (!this.#local.get(id)) return;
    this.#local.recordSuccess(id);
    void this.#send(id);
  }

  /** Sends the changes that Redis has missed. */
  async catchUp(): Promise<void> {
    await Promise.all([...this.#unconfirmed.keys()].map((id) => this.#send(id)));
  }

  async #send(id: string): Promise<void> {
    const cooldown = this.#local.get(id);
    const change = { cooldown };
    this.#unconfirmed.set(id, change);
    const ttlMs = cooldown ? Math.ceil(cooldown.until - Date.now() + RETENTION_MS) : 0;
    const reply = await this.#connection.run<unknown>((redis) =>
      cooldown && ttlMs > 0
        ? redis.set(toRedisKey(id), `${Math.ceil(cooldown.until)} ${cooldown.streak}`, 'PX', ttlMs)
        : redis.del(toRedisKey(id)),
    );
    // A newer change may have replaced this entry during the call, and still needs its own confirmation.
    if (reply !== undefined && this.#unconfirmed.peek(id) === change) this.#unconfirmed.delete(id);
  }
}

/** The id is hashed, because it contains a model's name, which a client can choose. */
function toRedisKey(id: string): string {
  return `${KEY_PREFIX}rest:${digest(id, 32)}`;
}

function parseCooldown(text: string | null | undefined): Cooldown | undefined {
  const match = /^(\d+) (\d+)$/.exec(text ?? '');
  return match ? { until: Number(match[1]), streak: Number(match[2]) } : undefined;
}
