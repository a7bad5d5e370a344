// How a finished request changes its session's status.

import type { FailureKind } from '../../base/errors.js';
import { findFailureCause } from '../../engine/trace/in-flight.js';
import type { Trace } from '../../engine/trace/trace.js';
import { countPromptTokens } from '../../messages/events.js';
import type { RequestRow } from '../../store/history/types.js';
import type { FailedRequest, SessionStatus } from '../../store/status/files.js';
import { addSpend } from '../common/spend.js';

/** The failures that Claude Code retries. It shows any other itself, at once. */
const RETRIED_FAILURES: FailureKind[] = ['rateLimit', 'overloaded', 'provider', 'timeout'];

export interface FinishedRequest {
  row: RequestRow;
  trace: Trace | undefined;
}

export function applyRequest(before: SessionStatus, { row, trace }: FinishedRequest): SessionStatus {
  const status = { ...before, ...addSpend(before, row) };
  const time = row.time + row.durationMs;
  if (row.kind === 'main' && row.requested) status.requested = row.requested;
  if (status.failure?.kind === row.kind) status.failure = undefined;
  // The user is not waiting for a title, so its failure must not take the place of another.
  if (trace && row.kind !== 'auxiliary') status.failure = toFailedRequest(row, trace, time) ?? status.failure;

  const answer = row.attempts.findLast(({ side }) => !side);
  if (row.failure || !answer) return status;
  if (row.kind === 'compaction') return { ...status, contextTokens: undefined };
  if (row.kind === 'subagent' && row.fallback) return { ...status, subagentFallback: { target: answer.target, time } };
  if (row.kind !== 'main') return status;
  return {
    ...status,
    target: answer.target,
    route: row.route ?? undefined,
    handedOverBy: row.route === 'execute' ? findHandOverSource(before) : undefined,
    fallback: row.fallback,
    contextTokens: countPromptTokens(answer.tokens) + answer.tokens.output,
    contextWindow: row.contextWindow ?? undefined,
    leftOut: trace?.activity.leftOut,
  };
}

function findHandOverSource({ route, target, handedOverBy }: SessionStatus): string | undefined {
  return route === 'execute' ? handedOverBy : target;
}

function toFailedRequest({ kind }: RequestRow, trace: Trace, time: number): FailedRequest | undefined {
  const { failure, retryAfterMs } = trace;
  if (!failure || !RETRIED_FAILURES.includes(failure.kind)) return undefined;
  const retryAt = retryAfterMs === undefined ? undefined : time + retryAfterMs;
  return { kind, cause: findFailureCause(trace, failure.kind), time, retryAt };
}
