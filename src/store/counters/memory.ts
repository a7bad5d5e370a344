import { randomUUID } from 'node:crypto';
import type { Counters } from './counters.js';
import { MemoryHealth } from './health.js';

export const WINDOW_MS = 60_000;

/** The minute that began with a key's first request. */
export interface RateWindow {
  count: number;
  endsAt: number;
}

/** What each instance has spent for one key. A share only grows, so telling it twice changes nothing. */
export type Shares = Map<string, number>;

export const utcDay = (): string => new Date().toISOString().slice(0, 10);

/** This instance's counts, and what it last heard of the others'. */
export class MemoryCounters implements Counters {
  readonly health = new MemoryHealth();
  readonly state = 'local';
  readonly windows = new Map<string, RateWindow>();
  readonly #instance = randomUUID();
  #ledger = { day: utcDay(), clients: new Map<string, Shares>() };

  async admit(client: string, perMinute: number): Promise<number> {
    return waitFor(this.count(client), perMinute);
  }

  /** Counts a request, and gives the window as that leaves it. */
  count(client: string): RateWindow {
    const now = Date.now();
    const last = this.windows.get(client);
    const { count, endsAt } = last && last.endsAt > now ? last : { count: 0, endsAt: now + WINDOW_MS };
    const window = { count: count + 1, endsAt };
    this.windows.set(client, window);
    return window;
  }

  async spent(client: string): Promise<number> {
    return [...this.sharesOf(client).values()].reduce((sum, usd) => sum + usd, 0);
  }

  charge(client: string, usd: number): void {
    if (!Number.isFinite(usd) || usd <= 0) return;
    const shares = this.sharesOf(client);
    shares.set(this.#instance, (shares.get(this.#instance) ?? 0) + usd);
  }

  /** Today's spending, by client. */
  get ledger(): Map<string, Shares> {
    if (this.#ledger.day !== utcDay()) this.#ledger = { day: utcDay(), clients: new Map() };
    return this.#ledger.clients;
  }

  sharesOf(client: string): Shares {
    const shares = this.ledger.get(client) ?? new Map();
    this.ledger.set(client, shares);
    return shares;
  }

  async close(): Promise<void> {}
}

export function waitFor({ count, endsAt }: RateWindow, perMinute: number): number {
  return count <= perMinute ? 0 : Math.max(endsAt - Date.now(), 1);
}
