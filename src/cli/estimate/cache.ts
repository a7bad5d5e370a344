// Works out what a change of target does to the cache figures that a reply recorded.

import type { Usage } from '../../messages/events.js';
import { getCacheLifeMs } from '../../models/cache-life.js';
import type { Target } from '../../models/target.js';

/** Which targets hold one conversation in their caches. */
export class PromptCaches {
  /** When each target's copy expires, in milliseconds since the epoch. */
  readonly #expiries = new Map<string, number>();
  #lastTargetId: string | undefined;
  /** Whether the conversation's last write was to a cache that lasts an hour. */
  #asksForAnHour = false;

  /** Returns the usage that a request would have had at `target`. Call it for each request, in order. */
  estimateUsage(target: Target, recorded: Usage, time: number): Usage {
    const hasMoved = this.#lastTargetId !== undefined && this.#lastTargetId !== target.id;
    const isCold = hasMoved && time > (this.#expiries.get(target.id) ?? -Infinity);
    if (recorded.cacheWrite > 0) this.#asksForAnHour = Boolean(recorded.cacheWrite1h);
    this.#lastTargetId = target.id;
    this.#expiries.set(target.id, time + getCacheLifeMs(target, this.#asksForAnHour));
    if (!isCold) return recorded;
    const cacheWrite = recorded.cacheWrite + recorded.cacheRead;
    const cacheWrite1h = (recorded.cacheWrite1h ?? 0) + (this.#asksForAnHour ? recorded.cacheRead : 0);
    return { ...recorded, cacheRead: 0, cacheWrite, cacheWrite1h };
  }
}
