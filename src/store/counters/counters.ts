import type { Health } from './health.js';

/** What instances share: rate limits, budgets and health. No method throws, or waits long. */
export interface Counters {
  readonly health: Health;
  /** `degraded` means that Redis is set but down or slow, so this instance counts by itself. */
  readonly state: 'local' | 'shared' | 'degraded';
  /** Counts a request of a named key. Gives 0 if it is within `perMinute`, else the milliseconds to wait. */
  admit(client: string, perMinute: number): Promise<number>;
  /** What a named key has spent in the current UTC day, in US dollars. */
  spent(client: string): Promise<number>;
  charge(client: string, usd: number): void;
  close(): Promise<void>;
}
