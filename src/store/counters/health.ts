import { LRUCache } from 'lru-cache';

const MIN_COOLDOWN_MS = 10_000;
const MAX_COOLDOWN_MS = 300_000;

/** The time for which a failed target or key is tried last. */
export interface Cooldown {
  /** When the cooldown ends, in milliseconds since the epoch. */
  until: number;
  /** The number of failures in a row. A failure during a cooldown does not add to it. */
  streak: number;
}

/** Remembers which targets and keys have failed lately. No method throws. */
export interface Health {
  /** Resolves to the latest cooldown of each id, which may already have ended. */
  getCooldowns(ids: string[]): Promise<(Cooldown | undefined)[]>;
  recordFailure(id: string, retryAfterMs?: number): void;
  recordSuccess(id: string): void;
}

export function isCoolingDown(cooldown: Cooldown | undefined): boolean {
  return cooldown !== undefined && cooldown.until > Date.now();
}

/** The duration doubles with each failure in a row. A cooldown that is under way is never shortened. */
function calculateNextCooldown(last: Cooldown | undefined, retryAfterMs = 0): Cooldown {
  const streak = (last?.streak ?? 0) + (isCoolingDown(last) ? 0 : 1);
  const durationMs = Math.min(Math.max(MIN_COOLDOWN_MS * 2 ** (streak - 1), retryAfterMs), MAX_COOLDOWN_MS);
  return { streak, until: Math.max(Date.now() + durationMs, last?.until ?? 0) };
}

export class MemoryHealth implements Health {
  // The cache is bounded, because a client can name any number of models.
  readonly #cooldowns = new LRUCache<string, Cooldown>({ max: 4096 });

  async getCooldowns(ids: string[]): Promise<(Cooldown | undefined)[]> {
    return ids.map((id) => this.#cooldowns.get(id));
  }

  recordFailure(id: string, retryAfterMs?: number): void {
    this.#cooldowns.set(id, calculateNextCooldown(this.#cooldowns.get(id), retryAfterMs));
  }

  recordSuccess(id: string): void {
    this.#cooldowns.delete(id);
  }

  get(id: string): Cooldown | undefined {
    return this.#cooldowns.get(id);
  }

  /** Replaces the local cooldown with the one that the instances share. */
  set(id: string, cooldown: Cooldown | undefined): void {
    if (cooldown) this.#cooldowns.set(id, cooldown);
    else this.#cooldowns.delete(id);
  }
}
