import { LRUCache } from 'lru-cache';

const FIRST_REST_MS = 10_000;
const LONGEST_REST_MS = 300_000;

/** A target or key that failed, and is tried last for now. */
export interface Cooldown {
  /** Milliseconds since the epoch. */
  until: number;
  /** Failures in a row. Those that fall within one rest count once. */
  streak: number;
}

/** Remembers which targets and keys have failed lately. No method throws. */
export interface Health {
  /** The last rest of each id, which may be over. */
  cooldowns(ids: string[]): Promise<(Cooldown | undefined)[]>;
  failed(id: string, retryAfterMs?: number): void;
  succeeded(id: string): void;
}

export function isCoolingDown(rest: Cooldown | undefined): boolean {
  return rest !== undefined && rest.until > Date.now();
}

function nextRest(last: Cooldown | undefined, retryAfterMs = 0): Cooldown {
  const streak = (last?.streak ?? 0) + (isCoolingDown(last) ? 0 : 1);
  const length = Math.min(Math.max(FIRST_REST_MS * 2 ** (streak - 1), retryAfterMs), LONGEST_REST_MS);
  return { streak, until: Math.max(Date.now() + length, last?.until ?? 0) };
}

export class MemoryHealth implements Health {
  // Bounded, since a client can name any number of models.
  readonly #rests = new LRUCache<string, Cooldown>({ max: 4096 });

  async cooldowns(ids: string[]): Promise<(Cooldown | undefined)[]> {
    return ids.map((id) => this.#rests.get(id));
  }

  failed(id: string, retryAfterMs?: number): void {
    this.#rests.set(id, nextRest(this.#rests.get(id), retryAfterMs));
  }

  succeeded(id: string): void {
    this.#rests.delete(id);
  }

  get(id: string): Cooldown | undefined {
    return this.#rests.get(id);
  }

  /** Takes over what another instance found. */
  adopt(id: string, rest: Cooldown | undefined): void {
    if (rest) this.#rests.set(id, rest);
    else this.#rests.delete(id);
  }
}
