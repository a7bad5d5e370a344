import { LRUCache } from 'lru-cache';
import { digest } from '../../base/text.js';
import type { Cooldown, Health, MemoryHealth } from './health.js';
import { PREFIX, type RedisLink } from './redis-link.js';

/** A rest is kept past its end, so that the next failure continues its streak. */
const KEPT_AFTER_MS = 600_000;

/** Rests in Redis, mirrored locally. The mirror serves in an outage, and knows which successes are news. */
export class RedisHealth implements Health {
  readonly #link: RedisLink;
  readonly #local: MemoryHealth;
  /** Changes that Redis has not confirmed, which outrank what it says. */
  readonly #unsent = new LRUCache<string, { rest: Cooldown | undefined }>({ max: 4096 });

  constructor(link: RedisLink, local: MemoryHealth) {
    this.#link = link;
    this.#local = local;
  }

  async cooldowns(ids: string[]): Promise<(Cooldown | undefined)[]> {
    if (ids.length === 0) return [];
    const stored = await this.#link.run((redis) => redis.mget(ids.map(keyOf)));
    for (const [index, id] of ids.entries())
      if (stored && !this.#unsent.has(id)) this.#local.adopt(id, parseRest(stored[index]));
    return this.#local.cooldowns(ids);
  }

  failed(id: string, retryAfterMs?: number): void {
    this.#local.failed(id, retryAfterMs);
    void this.#send(id);
  }

  succeeded(id: string): void {
    if (!this.#local.get(id)) return;
    this.#local.succeeded(id);
    void this.#send(id);
  }

  async catchUp(): Promise<void> {
    await Promise.all([...this.#unsent.keys()].map((id) => this.#send(id)));
  }

  async #send(id: string): Promise<void> {
    const rest = this.#local.get(id);
    const change = { rest };
    this.#unsent.set(id, change);
    const lifeMs = rest ? Math.ceil(rest.until - Date.now() + KEPT_AFTER_MS) : 0;
    const reply = await this.#link.run<unknown>((redis) =>
      rest && lifeMs > 0
        ? redis.set(keyOf(id), `${Math.ceil(rest.until)} ${rest.streak}`, 'PX', lifeMs)
        : redis.del(keyOf(id)),
    );
    if (reply !== undefined && this.#unsent.peek(id) === change) this.#unsent.delete(id);
  }
}

/** A digest, since a client can choose a model's name. */
function keyOf(id: string): string {
  return `${PREFIX}rest:${digest(id, 32)}`;
}

function parseRest(text: string | null | undefined): Cooldown | undefined {
  const match = /^(\d+) (\d+)$/.exec(text ?? '');
  return match ? { until: Number(match[1]), streak: Number(match[2]) } : undefined;
}
