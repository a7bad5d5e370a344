import type { Provider } from '../config/config.js';

interface Line {
  running: number;
  waiting: Set<() => void>;
}

/** Holds calls to a provider past its `maxConcurrent` until a place is free, first come first served. */
export class Queues {
  readonly #lines = new Map<string, Line>();

  /** Resolves to the function that gives the place back. */
  async enter(
    { name, maxConcurrent = Infinity }: Provider,
    signal: AbortSignal,
    onWait: () => void,
  ): Promise<() => void> {
    const line = this.#lines.get(name) ?? { running: 0, waiting: new Set() };
    this.#lines.set(name, line);
    if (line.running < maxConcurrent) line.running++;
    else {
      onWait();
      await turnIn(line, signal);
    }
    return () => {
      // A place is handed straight on, so no newcomer can slip in between.
      const [next] = line.waiting;
      if (next) next();
      else line.running--;
    };
  }
}

function turnIn({ waiting }: Line, signal: AbortSignal): Promise<void> {
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    const leave = (): void => {
      waiting.delete(leave);
      signal.removeEventListener('abort', leave);
      if (signal.aborted) reject(signal.reason);
      else resolve();
    };
    waiting.add(leave);
    signal.addEventListener('abort', leave);
  });
}
