import { setImmediate, setTimeout } from 'node:timers/promises';

const LONG_STEP_MS = 15;
const PAUSE_MS = 3;

let turn: Promise<void> | undefined;

/**
 * Resolves when the event loop has read every socket that is ready. Under load, the requests that wait here then take
 * each step together, which suits the processor's caches far better than one whole request after another.
 */
export function afterPendingIo(): Promise<void> {
  turn ??= setImmediate().then(() => {
    turn = undefined;
  });
  return turn;
}

/** After a long step of one request, pauses for long enough that short requests can run from start to end. */
export function pauseAfterLongStep(stepStarted: number): Promise<void> | undefined {
  return performance.now() - stepStarted > LONG_STEP_MS ? setTimeout(PAUSE_MS) : undefined;
}
