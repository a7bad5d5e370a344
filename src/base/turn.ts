import { setImmediate } from 'node:timers/promises';

let turn: Promise<void> | undefined;

/**
 * Resolves when the event loop has read every socket that is ready. Under load, the requests that wait here then take
 * each step together, which suits the processor's caches far better than one whole request after another.
 */
export function endOfTurn(): Promise<void> {
  turn ??= setImmediate().then(() => {
    turn = undefined;
  });
  return turn;
}
