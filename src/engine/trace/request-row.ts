import type { Usage } from '../../messages/events.js';
import { isCallRepair } from '../../messages/notes.js';
import { calculateCost, sumCosts } from '../../store/cost.js';
import type { AttemptRow, RequestRow, TokenCounts } from '../../store/history/types.js';
import type { Exchange } from '../exchange.js';
import type { AttemptRecord, Trace } from './trace.js';

/** Names are cut to this length, because a client can put anything in a model's name. */
const MAX_NAME_LENGTH = 512;

/** Returns a finished request in the form that the history stores. */
export function toRequestRow({ trace, client, projectDir, caller, side }: Exchange): RequestRow {
  const { target, failure = null } = trace;
  const usages = trace.attempts.flatMap((attempt) => attempt.usages);
  const costs = trace.attempts.flatMap((attempt) => listCosts(attempt, trace));
  // A request that a plugin answered by itself costs 0. A failed request that used no tokens has a cost of null.
  const isFree = costs.length === 0 && !failure;
  const fallback = target !== undefined && target.id !== trace.firstChoice;
  return {
    id: trace.id,
    time: trace.time,
    agent: client.agent?.name ?? null,
    session: client.sessionId ?? null,
    subagentId: client.agentId?.slice(0, MAX_NAME_LENGTH) ?? null,
    subagentType: client.agentType?.slice(0, MAX_NAME_LENGTH) ?? null,
    project: projectDir ?? null,
    client: caller.name ?? null,
    kind: side ? 'auxiliary' : client.kind,
    requested: trace.model.slice(0, MAX_NAME_LENGTH),
    route: trace.route ?? null,
    reasons: trace.reasons,
    target: target?.id.slice(0, MAX_NAME_LENGTH) ?? null,
    fallback,
    ...(fallback && { firstChoice: trace.firstChoice?.slice(0, MAX_NAME_LENGTH) }),
    contextWindow: target?.contextWindow ?? null,
    status: trace.status,
    failure,
    attempts: trace.attempts.map((attempt) => toAttemptRow(attempt, trace)),
    notes: trace.noteLines,
    repaired: trace.notes.some(isCallRepair),
    tokens: sumTokenCounts(usages),
    estimated: usages.some(({ estimated }) => estimated),
    costUsd: isFree ? 0 : sumCosts(costs),
    firstTokenMs: trace.firstTokenMs ?? null,
    durationMs: trace.durationMs,
  };
}

function toAttemptRow(attempt: AttemptRecord, trace: Trace): AttemptRow {
  const { target, side, probe, startMs, endMs = trace.durationMs, queuedMs, failure = null, usages } = attempt;
  return {
    target: target.id.slice(0, MAX_NAME_LENGTH),
    side,
    ...(probe && { probe }),
    startMs,
    durationMs: endMs - startMs,
    ...(queuedMs !== undefined && { queuedMs }),
    failure,
    tokens: sumTokenCounts(usages),
    costUsd: sumCosts(listCosts(attempt, trace)),
  };
}

function listCosts({ usages, target, startMs }: AttemptRecord, { time }: Trace): (number | null)[] {
  return usages.map((usage) => calculateCost(usage, target.price, time + startMs));
}

function sumTokenCounts(usages: Usage[]): TokenCounts {
  const sum = (kind: keyof TokenCounts): number => usages.reduce((total, usage) => total + (usage[kind] ?? 0), 0);
  const cacheWrite1h = sum('cacheWrite1h');
  return {
    input: sum('input'),
    cacheRead: sum('cacheRead'),
    cacheWrite: sum('cacheWrite'),
    ...(cacheWrite1h > 0 && { cacheWrite1h }),
    output: sum('output'),
  };
}
