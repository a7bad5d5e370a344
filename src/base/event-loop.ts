// The ways in which one request yields to the event loop, so that it does not hold up the others.
import { setImmediate, setTimeout } from 'node:timers/promises';

const MAX_UNBROKEN_WORK_MS = 5;
const LONG_STEP_MS = 15;
const PAUSE_MS = 3;

let pendingIo: Promise<void> | undefined;
/** When work began in the current iteration of the event loop. */
let workStarted: number | undefined;

/**
 * Resolves when the event loop has read every socket that is ready. Under load, the requests that wait here then take
 * their next step as a batch, which uses the processor's caches far better than one whole request after another.
 */
export function afterPendingIo(): Promise<void> {
  pendingIo ??= setImmediate().then(() => {
    pendingIo = undefined;
  });
  return pendingIo;
}

/**
 * Sleeps briefly if the step that began at `stepStarted` was long. A short request needs several iterations of the
 * event loop, and the sleep lets it finish before the next long step begins.
 */
export function pauseAfterLongStep(stepStarted: number): Promise<void> | undefined {
  return performance.now() - stepStarted > LONG_STEP_MS ? setTimeout(PAUSE_MS) : undefined;
}

/**
 * Lets other requests run once 5 ms of work have gone by, and costs almost nothing before that. Await it between the
 * steps of work that may be long.
 *
 * @example
 * ```ts
 * for (const message of ctx.request.messages) {
 *   if (typeof message.content === 'string') message.content = message.content.replace(/\n{3,}/g, '\n\n');
 *   await letOthersRun();
 * }
 * ```
 */
export function letOthersRun(): Promise<void> | undefined {
  if (measureWork() <= MAX_UNBROKEN_WORK_MS) return undefined;
  return setImmediate().then(() => void measureWork());
}

/** Returns the milliseconds since the first call in this iteration of the event loop. */
function measureWork(): number {
  const now = performance.now();
  if (workStarted === undefined) globalThis.setImmediate(() => (workStarted = undefined));
  workStarted ??= now;
  return now - workStarted;
}
