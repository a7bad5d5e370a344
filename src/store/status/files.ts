// The small files through which a router informs the status line, which must be too quick to open the history. Each
// session has a file, which outlives the launch so that `--resume` continues it. Each router has a file too: see
// launches.ts. The status line loads this folder's readers after every message, so keep their imports few and small.

import path from 'node:path';
import { isObject, type JsonObject, parseJson } from '../../base/json.js';
import type { FailureCause, FileType } from '../../messages/activity.js';
import type { UsageTotals } from '../history/types.js';

// An `import` of `node:fs` would also load `fs.promises` and the file streams, which slows the status line's start.
const { readFileSync } = process.getBuiltinModule('node:fs');

export const FORMAT_VERSION = 1;
export const STATUS_FOLDER = 'status';
/**
 * Claude Code redraws the status line after each message. A wait or a subagent's cost arrives without a message, so the
 * line is also redrawn on a timer. Each redraw starts Node, even in an idle session, and every second would cost twice
 * as much for a countdown that is hardly more useful.
 */
export const REFRESH_SECONDS = 2;
/**
 * The variable that holds the path of the launch's file. `ccr statusline` inherits it, even when the user's own status
 * line command calls it.
 */
export const LAUNCH_VARIABLE = 'CCR_LAUNCH_STATUS';

/** A request that failed in a way that the client may retry. Times are in milliseconds since the epoch. */
export interface FailedRequest {
  /** A `RequestKind`. */
  kind: string;
  cause: FailureCause;
  time: number;
  /** When the `Retry-After` that the client was given ends. */
  retryAt?: number;
}

/** The spend covers the whole session. Unless they say otherwise, the other fields describe its main conversation. */
export interface SessionStatus extends Pick<UsageTotals, 'costUsd' | 'unpriced'> {
  /** The model that the main conversation last asked for, even if that request failed. */
  requested?: string;
  target?: string;
  route?: string;
  /** The target that began the task, while the `execute` role carries it on. */
  handedOverBy?: string;
  fallback?: boolean;
  contextTokens?: number;
  contextWindow?: number;
  /** The kind of file that the last answer's model was not sent. */
  leftOut?: FileType;
  /** The latest failure, a subagent's too, until another request of its kind ends. */
  failure?: FailedRequest;
  /** The target that a subagent last fell back to, and when. */
  subagentFallback?: { target: string; time: number };
  /** The name of the launch file of the router that last served the session. */
  launch?: string;
}

/**
 * Returns the path of a session's file. The id comes from a client, so an id that is unsafe in a file name gets none.
 */
export function findSessionFile(folder: string, id: unknown): string | undefined {
  return typeof id === 'string' && /^[\w-]{1,128}$/.test(id) ? path.join(folder, `session-${id}.json`) : undefined;
}

export function readSessionStatus(file: string | undefined): SessionStatus {
  const saved = readStatusFile(file);
  return {
    costUsd: toAmount(saved.costUsd) ?? null,
    unpriced: toCount(saved.unpriced) ?? 0,
    requested: toText(saved.requested),
    target: toText(saved.target),
    route: toText(saved.route),
    handedOverBy: toText(saved.handedOverBy),
    fallback: saved.fallback === true,
    contextTokens: toCount(saved.contextTokens),
    contextWindow: toCount(saved.contextWindow),
    leftOut: toFileType(saved.leftOut),
    failure: toFailedRequest(saved.failure),
    subagentFallback: toFallback(saved.subagentFallback),
    launch: toText(saved.launch),
  };
}

/** Returns an empty object if the file is missing, damaged or of another format version. */
export function readStatusFile(file: string | undefined): JsonObject {
  try {
    const saved = file && parseJson(readFileSync(file, 'utf8'));
    return isObject(saved) && saved.version === FORMAT_VERSION ? saved : {};
  } catch {
    return {};
  }
}

export function toCount(value: unknown): number | undefined {
  const amount = toAmount(value);
  return amount && Math.round(amount);
}

function toAmount(value: unknown): number | undefined {
  return typeof value === 'number' && value >= 0 && value <= Number.MAX_SAFE_INTEGER ? value : undefined;
}

export function toText(value: unknown): string | undefined {
  return typeof value === 'string' && value ? value : undefined;
}

export function toFileType(value: unknown): FileType | undefined {
  return value === 'image' || value === 'document' ? value : undefined;
}

export function toFailureCause(saved: unknown): FailureCause | undefined {
  if (!isObject(saved) || typeof saved.kind !== 'string') return undefined;
  return { target: toText(saved.target), kind: saved.kind, status: toCount(saved.status) };
}

function toFailedRequest(saved: unknown): FailedRequest | undefined {
  if (!isObject(saved)) return undefined;
  const [kind, cause, time] = [toText(saved.kind), toFailureCause(saved.cause), toCount(saved.time)];
  return kind && cause && time ? { kind, cause, time, retryAt: toCount(saved.retryAt) } : undefined;
}

function toFallback(saved: unknown): SessionStatus['subagentFallback'] {
  if (!isObject(saved)) return undefined;
  const [target, time] = [toText(saved.target), toCount(saved.time)];
  return target && time ? { target, time } : undefined;
}
