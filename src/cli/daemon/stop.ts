import { setTimeout as sleep } from 'node:timers/promises';
import { InvalidArgumentError, Option } from 'commander';
import { errorCode } from '../../base/thrown.js';
import { isProcessRunning } from '../common/process-state.js';
import type { RunningRouter } from './state.js';

const POLL_MS = 25;
/** How long the router gets to close the history and the plugins, once its streams are cut. */
const GRACE_MS = 5000;

export interface StopFlags {
  timeout: number;
  force?: boolean;
}

export const TIMEOUT_OPTION = new Option('--timeout <seconds>', 'how long running streams may take before they are cut')
  .default(60)
  .argParser((text) => {
    if (!/^\d+(\.\d+)?$/.test(text)) throw new InvalidArgumentError('Give a number of seconds.');
    return Number(text);
  });
export const FORCE_OPTION = new Option('-f, --force', 'cut running streams at once');

/** Stops the router and waits for its exit. The first signal lets running streams finish, and the second cuts them. */
export async function stopRouter({ pid, draining }: RunningRouter, { timeout, force }: StopFlags): Promise<void> {
  // A router that is draining has already had its first signal. Signal 0 only checks that the process exists.
  if (await signalAndAwaitExit(draining ? 0 : 'SIGTERM', pid, force ? 0 : timeout * 1000)) return;
  if (!force) console.error(`Cutting the streams that still run after ${timeout} s.`);
  // The second signal is of another kind, because the system can merge two pending signals of one kind.
  if (await signalAndAwaitExit('SIGINT', pid, GRACE_MS)) return;
  console.error('The router did not close by itself, and is being killed.');
  if (!(await signalAndAwaitExit('SIGKILL', pid, GRACE_MS))) throw new Error(`The router (pid ${pid}) has not exited.`);
}

/** Sends the signal, and resolves to whether the process exited within `waitMs`. */
async function signalAndAwaitExit(signal: NodeJS.Signals | 0, pid: number, waitMs: number): Promise<boolean> {
  const deadline = performance.now() + waitMs;
  sendSignal(signal, pid);
  while (isProcessRunning(pid)) {
    if (performance.now() >= deadline) return false;
    await sleep(POLL_MS);
  }
  return true;
}

/** Does nothing if there is no such process. */
function sendSignal(signal: NodeJS.Signals | 0, pid: number): void {
  try {
    process.kill(pid, signal);
  } catch (error) {
    if (errorCode(error) === 'ESRCH') return;
    throw new Error(
      `The router (pid ${pid}) cannot be signalled (${errorCode(error)}). Stop it as the user who runs it.`,
    );
  }
}
