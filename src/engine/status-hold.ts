// A stream's first ping sends status 200, after which an error has no status and no `Retry-After`. That ping is
// therefore held back while the router itself is causing the delay, as in a queue or before a retry.

import type { Wait } from '../messages/activity.js';
import type { Trace } from './trace/trace.js';

/** Proxies such as nginx give up on a response that has not started within 60 s. */
const MAX_HOLD_MS = 50_000;
/** The time that a retry is allowed for its error to arrive. */
const RETRY_MARGIN_MS = 10_000;

const OWN_WAITS: Wait['type'][] = ['plugins', 'queue', 'retry', 'probing'];

/** Returns how much longer the first ping should wait. It is due at zero or less. */
export function getHoldMs(trace: Trace, heartbeatMs: number): number {
  const { wait, since, wasThrottled } = trace.activity;
  const isOwnWait = OWN_WAITS.includes(wait.type);
  // Each call to a provider gets a whole interval in which to fail, however long the steps before it took.
  const wantedMs = isOwnWait || wasThrottled ? heartbeatMs : since + heartbeatMs - Date.now();
  return Math.min(wantedMs, MAX_HOLD_MS - trace.elapsedMs());
}

/** Whether a retry after this pause could fail too late for the client to be given the error's status. */
export function wouldOutlastHold(trace: Trace, pauseMs: number): boolean {
  return trace.activity.holdsStatus && trace.elapsedMs() + pauseMs > MAX_HOLD_MS - RETRY_MARGIN_MS;
}
