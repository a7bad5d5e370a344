import { TargetError } from '../../base/target-error.js';
import type { Provider } from '../../config/config.js';

interface SlotQueue {
  /** The provider's `maxConcurrent`. Each `acquire` updates it, so that a reload also applies to waiting calls. */
  limit: number;
  running: number;
  waiting: Set<() => void>;
}

/** Enforces each provider's `maxConcurrent`. A call needs a slot, and calls wait for one in order of arrival. */
export class ProviderQueues {
  readonly #queues = new Map<string, SlotQueue>();

  /** Waits for a slot, and resolves to the function that releases it. `onWait` is called if none is free at once. */
  async acquire(provider: Provider, signal: AbortSignal, onWait: () => void): Promise<() => void> {
    const { name, timeouts, maxConcurrent: limit = Infinity } = provider;
    const queue = this.#queues.get(name) ?? { limit, running: 0, waiting: new Set() };
    this.#queues.set(name, queue);
    queue.limit = limit;
    grantFreeSlots(queue);
    if (queue.running < limit) queue.running++;
    else {
      onWait();
      await waitForSlot(queue, signal, timeouts.firstByteMs);
    }
    return () => {
      queue.running--;
      grantFreeSlots(queue);
    };
  }
}

/** A slot is counted here, before its new holder wakes up, so that a newer call cannot take it in between. */
function grantFreeSlots(queue: SlotQueue): void {
  for (const wake of queue.waiting) {
    if (queue.running >= queue.limit) return;
    queue.running++;
    wake();
  }
}

function waitForSlot({ waiting }: SlotQueue, signal: AbortSignal, timeoutMs: number): Promise<void> {
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    const leaveQueue = (settle: () => void) => (): void => {
      waiting.delete(onSlot);
      clearTimeout(timer);
      signal.removeEventListener('abort', onAbort);
      settle();
    };
    const message = `had no free place for ${timeoutMs / 1000} s. Raise its maxConcurrent, or add a fallback target.`;
    const onSlot = leaveQueue(resolve);
    const onAbort = leaveQueue(() => reject(signal.reason));
    const onTimeout = leaveQueue(() => reject(new TargetError('timeout', message)));
    const timer = setTimeout(onTimeout, timeoutMs);
    waiting.add(onSlot);
    signal.addEventListener('abort', onAbort);
  });
}
