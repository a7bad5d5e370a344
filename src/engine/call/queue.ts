import { RouterError } from '../../base/errors.js';
import type { Provider } from '../../config/config.js';

interface Line {
  /** That of the latest call, so a changed config applies to those already waiting. */
  limit: number;
  running: number;
  waiting: Set<() => void>;
}

/** Holds calls to a provider past its `maxConcurrent` until a place is free, first come first served. */
export class ProviderQueues {
  readonly #lines = new Map<string, Line>();
  readonly #placesHeld = new WeakMap<AbortSignal, number>();

  /** Resolves to the function that gives the place back. */
  async acquire(
    { name, timeouts, maxConcurrent: limit = Infinity }: Provider,
    signal: AbortSignal,
    onWait: () => void,
  ): Promise<() => void> {
    const line = this.#lines.get(name) ?? { limit, running: 0, waiting: new Set() };
    this.#lines.set(name, line);
    line.limit = limit;
    admit(line);
    if (line.running < limit) line.running++;
    else {
      onWait();
      await turnIn(line, signal, timeouts.firstByteMs);
    }
    this.#count(signal, 1);
    return () => {
      this.#count(signal, -1);
      line.running--;
      admit(line);
    };
  }

  /** Whether the request that has this signal holds a place at any provider. */
  isHeldBy(signal: AbortSignal): boolean {
    return Boolean(this.#placesHeld.get(signal));
  }

  #count(signal: AbortSignal, change: number): void {
    this.#placesHeld.set(signal, (this.#placesHeld.get(signal) ?? 0) + change);
  }
}

/** A place is counted as it is handed on, so no newcomer can slip in between. */
function admit(line: Line): void {
  for (const next of line.waiting) {
    if (line.running >= line.limit) return;
    line.running++;
    next();
  }
}

function turnIn({ waiting }: Line, signal: AbortSignal, patienceMs: number): Promise<void> {
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    const leave = (settle: () => void) => (): void => {
      waiting.delete(proceed);
      clearTimeout(timer);
      signal.removeEventListener('abort', giveUp);
      settle();
    };
    const proceed = leave(resolve);
    const giveUp = leave(() => reject(signal.reason));
    const message = `had no free place for ${patienceMs / 1000} s. Raise its maxConcurrent, or add a fallback target.`;
    const timer = setTimeout(
      leave(() => reject(new RouterError('timeout', message))),
      patienceMs,
    );
    waiting.add(proceed);
    signal.addEventListener('abort', giveUp);
  });
}
