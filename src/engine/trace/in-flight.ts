import type { FailureCause, RequestInFlight, Wait } from '../../messages/activity.js';
import type { Exchange } from '../exchange.js';
import { maskKeys } from './masking.js';
import type { Trace } from './trace.js';

/** Names are cut to this length, because a client can put anything in them. */
const MAX_NAME_LENGTH = 200;
/** Only this much of a name is searched for keys. It is far more than is kept, so no key is cut before it is masked. */
const MAX_SEARCHED_LENGTH = 10_000;

/** The result is written to disk, so `keys` are masked in the names that the client chose. */
export function toRequestInFlight({ trace, client, caller, projectDir }: Exchange, keys: string[]): RequestInFlight {
  const { wait, since, leftOut } = trace.activity;
  const clean = (name: string): string => maskKeys(name.slice(0, MAX_SEARCHED_LENGTH), keys).slice(0, MAX_NAME_LENGTH);
  const targetId = trace.target?.id;
  const target = targetId && clean(targetId);
  return {
    id: trace.id,
    time: trace.time,
    agent: client.agent?.name,
    session: client.sessionId,
    subagentType: client.agentType && clean(client.agentType),
    project: projectDir,
    client: caller.name,
    kind: client.kind,
    requested: clean(trace.model),
    route: trace.route,
    target,
    wait: cleanWait(wait, clean),
    since,
    fallback: targetId === trace.firstChoice ? undefined : target,
    leftOut,
  };
}

function cleanWait(wait: Wait, clean: (name: string) => string): Wait {
  if (wait.type === 'plugins') return wait;
  if (wait.type !== 'retry') return { ...wait, target: clean(wait.target) };
  return { ...wait, cause: { ...wait.cause, target: wait.cause.target && clean(wait.cause.target) } };
}

/** Returns the cause of the latest attempt that failed in this way. With no such attempt, the router was the cause. */
export function findFailureCause({ attempts, status }: Trace, kind: string): FailureCause {
  const attempt = attempts.findLast(({ side, failure }) => !side && failure?.kind === kind);
  if (!attempt) return { kind, status };
  return { target: attempt.target.id.slice(0, MAX_NAME_LENGTH), kind, status: attempt.httpStatus };
}
