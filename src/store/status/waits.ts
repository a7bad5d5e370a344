// Puts into words what a request is waiting for, for the status line, `ccr logs` and the dashboard alike.

import type { FailureCause, RequestInFlight } from '../../messages/activity.js';
import type { FailedRequest } from './files.js';

/** A first byte or a plugin that takes less than this is ordinary, and the status line does not mention it. */
const MIN_SILENCE_MS = 3000;
/** Claude Code retries by itself only if `Retry-After` is at most this. */
const MAX_CLIENT_WAIT_MS = 60_000;
/** Claude Code's own back-off grows to about 35 s. After this time, it has either retried or given up. */
const MAX_BACKOFF_MS = 40_000;
const KIND_LABELS = new Map([
  ['subagent', 'subagent: '],
  ['compaction', 'compaction: '],
  ['auxiliary', 'background: '],
]);
const FAILURE_NAMES = new Map([
  ['rateLimit', 'rate limit'],
  ['overloaded', 'overload'],
  ['timeout', 'timeout'],
  ['empty', 'empty reply'],
]);

export interface WaitText {
  text: string;
  /** Whether something went wrong, as opposed to being slow. */
  isTrouble: boolean;
}

/** Describes a request's wait, after whatever has gone wrong on the way to it. */
export function describeProgress(request: RequestInFlight, now: number): WaitText {
  return addTrouble(request, describeWait(request, now));
}

/** Describes a request for the status line. Returns nothing for one that is not worth a mention yet. */
export function describeRequest(request: RequestInFlight, now: number): WaitText | undefined {
  const { kind, wait, since } = request;
  const isOrdinary = (wait.type === 'plugins' || wait.type === 'firstByte') && now - since < MIN_SILENCE_MS;
  const { text, isTrouble } = addTrouble(request, isOrdinary ? undefined : describeWait(request, now));
  return text ? { text: `${KIND_LABELS.get(kind) ?? ''}${text}`, isTrouble } : undefined;
}

function addTrouble({ wait, fallback, leftOut }: RequestInFlight, waitText: string | undefined): WaitText {
  const parts = [fallback && `fallback to ${fallback}`, leftOut && `${leftOut} left out`, waitText];
  const isTrouble = Boolean(fallback || leftOut) || wait.type === 'retry' || wait.type === 'probing';
  return { text: parts.filter(Boolean).join(', '), isTrouble };
}

/** Describes a failure that the client may retry. Returns nothing once that is long past. */
export function describeFailure({ kind, cause, time, retryAt }: FailedRequest, now: number): WaitText | undefined {
  if (now > (retryAt ?? time) + MAX_BACKOFF_MS) return undefined;
  const verb = retryAt && retryAt - time > MAX_CLIENT_WAIT_MS ? 'try again' : 'retry';
  const countdown = retryAt && retryAt > now ? `, ${verb} in ${formatSeconds(Math.ceil((retryAt - now) / 1000))}` : '';
  return { text: `${KIND_LABELS.get(kind) ?? ''}${describeCause(cause)}${countdown}`, isTrouble: true };
}

function describeWait({ wait, since, fallback }: RequestInFlight, now: number): string {
  const elapsed = formatSeconds(Math.max(0, Math.floor((now - since) / 1000)));
  switch (wait.type) {
    case 'plugins':
      return `running plugins, ${elapsed}`;
    case 'firstByte':
      return fallback ? `waiting, ${elapsed}` : `waiting for ${wait.target}, ${elapsed}`;
    case 'queue':
      return `queued for ${wait.target}, ${elapsed}`;
    case 'probing':
      return `probing ${wait.target}, ${elapsed}`;
    case 'retry':
      return `${describeCause(wait.cause)}, retry in ${Math.max(1, Math.ceil((wait.retryAt - now) / 1000))} s`;
    case 'thinking':
      return `thinking, ${formatSize(wait.size)}`;
    case 'text':
      return `answering, ${formatSize(wait.size)}`;
    case 'toolCall':
      return `writing ${wait.tool ?? 'a tool call'}, ${formatSize(wait.size)}`;
  }
}

function describeCause({ target = 'ccr', kind, status }: FailureCause): string {
  return `${status ?? FAILURE_NAMES.get(kind) ?? 'error'} from ${target}`;
}

export function formatSeconds(seconds: number): string {
  if (seconds < 120) return `${seconds} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

function formatSize(size: number): string {
  return size < 1000 ? `${size} B` : `${Math.round(size / 1000)} kB`;
}
