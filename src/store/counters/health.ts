import { LRUCache } from 'lru-cache';

const FIRST_REST_MS = 10_000;
const LONGEST_REST_MS = 300_000;

/** A target or key that failed, and is tried last for now. */
export interface Rest {
  /** Milliseconds since the epoch. */
  until: number;
  /** Failures in a row. Those that fall within one rest count once. */
  streak: number;
}

/** Remembers which targets and keys have failed lately. No method throws. */
export interface Health {
  /** The last rest of each id, which may be over. */
  rests(ids: string[]): Promise<(Rest | undefined)[]>;
  failed(id: string, retryAfterMs?: number): void;
  succeeded(id: string): void;
}

export function isResting(rest: Rest | undefined): boolean {
  return rest !== undefined && rest.until > Date.now();
}

function nextRest(last: Rest | undefined, retryAfterMs = 0): Rest {
  const streak = (last?.streak ?? 0) + (isResting(last) ? 0 : 1);
  const length = Math.min(Math.max(FIRST_REST_MS * 2 ** (streak - 1), retryAfterMs), LONGEST_REST_MS);
  return { streak, until: Math.max(Date.now() + length, last?.until ?? 0) };
}

export class MemoryHealth implements Health {
  // Bounded, since a client can name any number of models.
  readonly #rests = new LRUCache<string, Rest>({ max: 4096 });

  async rests(ids: string[]): Promise<(Rest | undefined)[]> {
    return ids.map((id) => this.#rests.get(id));
  }

  failed(id: string, retryAfterMs?: number): void {
    this.#rests.set(id, nextRest(this.#rests.get(id), retryAfterMs));
  }

  succeeded(id: string): void {
    this.#rests.delete(id);
  }

  get(id: string): Rest | undefined {
    return this.#rests.get(id);
  }

  /** Takes over what another instance found. */
  adopt(id: string, rest: Rest | undefined): void {
    if (rest) this.#rests.set(id, rest);
    else this.#rests.delete(id);
  }
}
