// What to try next after a failure: the same target mended, its next key, the next target, or the last one again.
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { type FailureKind, RouterError } from '../../base/errors.js';
import { digest } from '../../base/text.js';
import type { Provider } from '../../config/config.js';
import { requireProvider } from '../../config/targets.js';
import { ProviderError } from '../../dialects/provider-error.js';
import type { Target, TargetPatch } from '../../models/target.js';
import { seededRandom, sortBy } from '../../routing/ordering.js';
import { forbiddenTargetsError, whyForbidden } from '../../routing/permission.js';
import type { PoolInput } from '../../routing/pool.js';
import { type Route, roleRoute } from '../../routing/route.js';
import { isCoolingDown } from '../../store/counters/health.js';
import type { Attempt } from '../call/call.js';
import type { Exchange } from '../exchange.js';
import { applyCorrections, findCorrection } from './corrections.js';
import { finalError, type TargetFailure } from './final-error.js';

const FIRST_BACKOFF_MS = 300;
const LONGEST_WAIT_MS = 10_000;
const MAX_CORRECTIONS = 6;

/** The target is at fault, so it rests and another may do better. */
const TARGET_FAULTS: FailureKind[] = [
  'auth',
  'billing',
  'unknownModel',
  'rateLimit',
  'provider',
  'empty',
  'timeout',
  'overloaded',
];
/** The key is at fault, so other sessions should avoid it too. */
const KEY_FAULTS: FailureKind[] = ['auth', 'billing', 'rateLimit'];
/** Waiting a moment may cure it. */
const PASSING_FAULTS: FailureKind[] = ['rateLimit', 'provider', 'empty', 'overloaded'];

type Key = string | undefined;

/** Yields attempts, is given each one's failure, and returns the error for the client when nothing is left to try. */
export type Plan = AsyncGenerator<Attempt, RouterError, RouterError>;

export class Failover {
  readonly #exchange: Exchange;
  readonly #demand: PoolInput;
  readonly #route: Route;
  /** The `longContext` route, once an overflow has brought its targets in. */
  #wider: Route | undefined;

  constructor(exchange: Exchange, route: Route, demand: PoolInput) {
    this.#exchange = exchange;
    this.#route = route;
    this.#demand = demand;
  }

  async *plan(): Plan {
    const failures: TargetFailure[] = [];
    let waiting = await this.#lineUp(this.#route.targets);
    if (waiting.length === 0) return forbiddenTargetsError(this.#route.targets, this.#exchange.caller);
    for (let target = waiting.shift(); target; target = waiting.shift()) {
      const previous = failures.at(-1);
      if (previous)
        this.#exchange.trace.note(
          'failover',
          `fell back from ${previous.target.id} to ${target.id}: ${previous.error.kind}`,
        );
      const error = yield* this.#tryTarget(target, waiting.length === 0);
      failures.push({ target, error });
      if (error.kind === 'overflow') waiting = await this.#afterOverflow(waiting, failures);
      else if (TARGET_FAULTS.includes(error.kind)) this.failed(target, error);
      else if (error.kind !== 'invalid') return error;
      else return finalError(failures, waiting.length > 0 ? error : undefined);
    }
    return finalError(failures);
  }

  failed(target: Target, { kind, retryAfterMs }: RouterError): void {
    if (TARGET_FAULTS.includes(kind)) this.#exchange.services.health.failed(target.id, retryAfterMs);
  }

  succeeded({ target, provider, key }: Attempt): void {
    const { health } = this.#exchange.services;
    health.succeeded(target.id);
    if (provider.keys.length > 1) health.succeeded(keyId(provider, key));
  }

  async *#tryTarget(target: Target, isLast: boolean): Plan {
    const { loaded, services, signal, trace } = this.#exchange;
    const provider = requireProvider(loaded.config, target);
    const corrections: TargetPatch[] = [];
    let retry: { key: Key; error: RouterError } | undefined;
    let last: RouterError | undefined;

    for (const key of await this.#keysOf(provider)) {
      if (last) trace.note('failover', `fell back to ${keyId(provider, key)}: ${last.kind}`);
      last = yield* this.#tryKey(target, provider, key, corrections);
      if (!TARGET_FAULTS.includes(last.kind)) return last;
      if (provider.keys.length > 1 && KEY_FAULTS.includes(last.kind))
        services.health.failed(keyId(provider, key), last.retryAfterMs);
      if (isWorthRetrying(last)) retry = { key, error: last };
    }
    if (!isLast || !retry) return last as RouterError;

    let { error } = retry;
    for (let count = 0; count < (loaded.config.router.retries ?? 2) && isWorthRetrying(error); count++) {
      const backoff = Math.min(FIRST_BACKOFF_MS * 2 ** count * (0.75 + Math.random() / 2), LONGEST_WAIT_MS);
      const wait = Math.round(Math.max(backoff, error.retryAfterMs ?? 0));
      trace.note('failover', `retried ${target.id} after ${wait} ms`);
      await sleep(wait, undefined, { signal }).catch(() => signal.throwIfAborted());
      error = yield* this.#tryKey(target, provider, retry.key, corrections);
    }
    return error;
  }

  /**
   * Makes one attempt, and another for each correction that the provider's error calls for. `corrections` gathers those
   * of this request, so that its next key or retry starts with them.
   */
  async *#tryKey(uncorrected: Target, provider: Provider, key: Key, corrections: TargetPatch[]): Plan {
    const { loaded, trace } = this.#exchange;
    const { id } = uncorrected;
    const { preferences } = this.#wider?.targets.some((target) => target.id === id) ? this.#wider : this.#route;
    const tried: TargetPatch[] = [];
    for (;;) {
      const target = applyCorrections(uncorrected, [...loaded.models.getLearned(id), ...corrections]);
      const attempt: Attempt = { target, provider, key, record: trace.beginAttempt(target), preferences };
      const error = yield attempt;
      const correction = error instanceof ProviderError && attempt.sent && findCorrection(error, attempt.sent);
      if (!correction || tried.length >= MAX_CORRECTIONS) return error;
      const { patch, lasting, note } = correction;
      if (tried.some((earlier) => isDeepStrictEqual(earlier, patch))) return error;
      tried.push(patch);
      corrections.push(patch);
      if (lasting) loaded.models.learn(id, patch);
      trace.note('correction', `sent again to ${id}, mended: ${note}`);
    }
  }

  async #afterOverflow(waiting: Target[], failures: TargetFailure[]): Promise<Target[]> {
    const { name, preferences } = this.#route;
    const pinned =
      name === 'explicit' || preferences.allow_fallbacks === false || preferences.data_collection === 'deny';
    if (pinned || name === 'longContext' || this.#wider) return waiting;
    const wider = this.#longContext();
    const untried = wider?.targets.filter(({ id }) => !failures.some(({ target }) => target.id === id)) ?? [];
    const added = await this.#lineUp(untried);
    if (!wider || added.length === 0) return waiting;

    this.#exchange.trace.note('failover', 'moved to longContext, since the prompt overflowed');
    this.#wider = wider;
    return [...added, ...waiting.filter(({ id }) => !untried.some((other) => other.id === id))];
  }

  #longContext(): Route | undefined {
    try {
      return roleRoute(this.#exchange.loaded.models, 'longContext', 'the prompt overflowed', this.#demand);
    } catch (error) {
      if (!(error instanceof RouterError)) throw error;
      // A pool that filters out every target must not hide the overflow, on which the client compacts.
      this.#exchange.trace.note('failover', `not moved to longContext: ${error.message}`);
      return undefined;
    }
  }

  /** Every target passes here before it is tried. Those that the caller may not use drop out, and healthy ones go first. */
  #lineUp(targets: Target[]): Promise<Target[]> {
    const { caller, trace } = this.#exchange;
    const isPermitted = (target: Target): boolean => {
      const objection = whyForbidden(target, caller);
      if (objection) trace.note('failover', `skipped ${target.id} for the key ${caller.name}: ${objection}`);
      return !objection;
    };
    return this.#restingLast(caller.limits ? targets.filter(isPermitted) : targets, ({ id }) => id);
  }

  /** A session keeps to one key, which keeps its prompt cache. Without a session, keys are used in the order written. */
  async #keysOf(provider: Provider): Promise<Key[]> {
    const { sessionId } = this.#exchange.client;
    if (provider.keys.length < 2) return [provider.keys[0]];
    const keys = sessionId ? sortBy(provider.keys, (key) => seededRandom(sessionId, key)) : provider.keys;
    return this.#restingLast(keys, (key) => keyId(provider, key));
  }

  async #restingLast<T>(items: T[], idOf: (item: T) => string): Promise<T[]> {
    if (items.length < 2) return [...items];
    const rests = await this.#exchange.services.health.cooldowns(items.map(idOf));
    const resting = items.filter((_, index) => isCoolingDown(rests[index]));
    for (const item of resting)
      this.#exchange.trace.note('failover', `${idOf(item)} is resting after a failure, and is tried last`);
    return [...items.filter((item) => !resting.includes(item)), ...resting];
  }
}

function isWorthRetrying({ kind, retryAfterMs = 0 }: RouterError): boolean {
  return PASSING_FAULTS.includes(kind) && retryAfterMs <= LONGEST_WAIT_MS;
}

/** Names a key without giving it away. */
function keyId({ name }: Provider, key: Key): string {
  return `${name} key ${digest(key ?? '', 8)}`;
}
