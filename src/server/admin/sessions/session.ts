// `/api/sessions/:id`, which lists one session's requests, with its hand-overs and cache misses.
import { RouterError } from '../../../base/errors.js';
import type { Engine } from '../../../engine/engine.js';
import { countPromptTokens } from '../../../messages/events.js';
import { findPrice } from '../../../models/baseline.js';
import type { RequestRow } from '../../../store/history/types.js';
import { findAnswer, findCacheMisses } from './cache-misses.js';
import type { SessionRequest, SessionResponse } from './types.js';

/** A chart has no room for more, and they would be slow to read. */
const MAX_REQUESTS = 5000;

export async function describeSession({ history, models }: Engine, id: string): Promise<SessionResponse> {
  const [session] = (await history.listSessions({ session: id, limit: 1 })).sessions;
  if (!session) throw new RouterError('notFound', 'The history has no finished request of this session.');
  const period = { since: session.startTime, until: session.endTime + 1 };
  const rows = (await history.listRequests({ session: id, ...period, limit: MAX_REQUESTS })).rows.toReversed();

  const targets = new Set(rows.flatMap(({ target }) => target ?? []));
  const prices = new Map([...targets].map((target) => [target, findPrice(models, target)]));
  const misses = findCacheMisses(rows, (target) => prices.get(target));
  const handOvers = findHandOvers(rows);
  const requests = rows.map((row) => ({
    ...toSessionRequest(row),
    handOver: handOvers.has(row),
    cacheMiss: misses.get(row.id),
  }));
  return { session, requests };
}

/** Other roles outrank `execute` for a turn or two, so only a return to `default` shows that a new task has begun. */
function findHandOvers(rows: RequestRow[]): Set<RequestRow> {
  const main = rows.filter(({ kind }) => kind === 'main');
  const phases = main.filter(({ route }) => route === 'default' || route === 'execute');
  return new Set(
    phases.filter((row, index) => row.route === 'execute' && phases[index - 1]?.route !== 'execute' && row !== main[0]),
  );
}

function toSessionRequest(row: RequestRow): Omit<SessionRequest, 'handOver' | 'cacheMiss'> {
  const { id, time, kind, subagentId, subagentType, target, fallback, contextWindow, tokens, estimated, costUsd } = row;
  const answer = findAnswer(row);
  return {
    id,
    time,
    kind,
    subagentId,
    subagentType,
    target,
    fallback,
    contextWindow,
    tokens,
    estimated,
    costUsd,
    contextTokens: answer ? countPromptTokens(answer.tokens) : null,
    failureMessage: row.failure?.kind === 'cancelled' ? undefined : row.failure?.message,
    fallbackReason: fallback ? findFallbackReason(row) : undefined,
  };
}

function findFallbackReason({ attempts, target, firstChoice, notes }: RequestRow): string | undefined {
  const failure = attempts.find((attempt) => !attempt.side && attempt.target !== target)?.failure;
  if (failure || !firstChoice) return failure?.message;
  // A target that is skipped has no attempt, but a note usually begins with its name and says why.
  return `${notes.find((note) => note.startsWith(`${firstChoice} `)) ?? `${firstChoice} was skipped`}.`;
}
