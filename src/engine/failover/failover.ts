// Decides what to try next after a failure. The choices, in order, are:
//
// 1. the same target and key, with a change that a refusal calls for (`#tryKey`, and `Recovery`);
// 2. the target's next key (`#tryTarget`);
// 3. the route's next target (`plan`);
// 4. on the last target only, a retry after a pause (`#tryTarget`).
//
// Nothing is sent from here. `runAttempts` runs each attempt, and attempts.ts explains how the two work together.

import { setTimeout as sleep } from 'node:timers/promises';
import { type FailureKind, RouterError } from '../../base/errors.js';
import { UnfitTargetError } from '../../base/target-error.js';
import { digest } from '../../base/text.js';
import type { Provider } from '../../config/config.js';
import { requireProvider } from '../../config/targets.js';
import type { Target } from '../../models/target.js';
import { hashToFraction, sortBy } from '../../routing/ordering.js';
import type { PoolInput } from '../../routing/pool.js';
import { findRoleRoute, type Route } from '../../routing/route.js';
import { isCoolingDown } from '../../store/counters/health.js';
import type { Attempt } from '../call/call.js';
import { forwardsCredential } from '../call/credentials.js';
import { ExpiredLoginError } from '../call/login-replies.js';
import { ShortOfMemoryError } from '../call/reply-memory.js';
import type { Exchange } from '../exchange.js';
import { Recovery } from '../refusals/recovery.js';
import { findOmittedFile } from '../refusals/refused-blocks.js';
import { wouldOutlastHold } from '../status-hold.js';
import { findFailureCause } from '../trace/in-flight.js';
import type { RunAttempt } from './attempts.js';
import { createFinalError, type TargetFailure } from './final-error.js';
import { createUnusableError, findPersonalCooldownId, keepUsableTargets } from './usable-targets.js';

const FIRST_BACKOFF_MS = 300;
/** The longest pause before a retry. If the provider asks for a longer one, there is no retry. */
const MAX_RETRY_WAIT_MS = 10_000;

/** Failures that another key or target may not have. They start a cooldown for the target. */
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
/** Failures that also start a cooldown for the key, so that other requests try it last. */
const KEY_FAULTS: FailureKind[] = ['auth', 'billing', 'rateLimit'];
/** Failures that may hold for one caller's own credential and not for another's. */
const CREDENTIAL_FAULTS: FailureKind[] = [...KEY_FAULTS, 'unknownModel'];
/** Failures that may pass in a moment, and so are worth a retry. */
const TRANSIENT_FAULTS: FailureKind[] = ['rateLimit', 'provider', 'empty', 'overloaded'];

/** Undefined for a provider that has no key. */
type ProviderKey = string | undefined;

/**
 * Yields the attempts to run, and is resumed with the error of each one that fails. It returns an error when it has
 * nothing left to try.
 *
 * So `const error = yield* this.#tryKey(...)` reads as "try this key, and go on only if that fails".
 */
export type AttemptPlan = AsyncGenerator<Attempt, RouterError, RouterError>;

/** The failover decisions for one request on one route. */
export class Failover {
  readonly #exchange: Exchange;
  readonly #poolInput: PoolInput;
  readonly #route: Route;
  /** The `longContext` route. It is set once an overflow has added its targets to the plan. */
  #overflowRoute: Route | undefined;
  readonly #runAttempt: RunAttempt;
  /** The recovery of the target that is being tried. */
  #recovery: Recovery | undefined;
  readonly #budgetReleases: (() => void)[] = [];

  /** `runAttempt` is needed only for probes, which are no part of the plan. */
  constructor(exchange: Exchange, route: Route, poolInput: PoolInput, runAttempt: RunAttempt) {
    this.#runAttempt = runAttempt;
    this.#exchange = exchange;
    this.#route = route;
    this.#poolInput = poolInput;
  }

  /** Tries each target of the route in turn, and returns the error that the client is to get. */
  async *plan(): AttemptPlan {
    await this.#reserveBudget(this.#route.targets, 'reply');
    const failures: TargetFailure[] = [];
    let remaining = await this.#filterAndOrder(this.#route.targets);
    if (remaining.length === 0) return createUnusableError(this.#exchange, this.#route.targets);
    for (let target = remaining.shift(); target; target = remaining.shift()) {
      const previous = failures.at(-1);
      if (previous)
        this.#exchange.trace.note(
          'failover',
          `fell back from ${previous.target.id} to ${target.id}: ${previous.error.kind}`,
        );
      const error = yield* this.#tryTarget(target, remaining.length === 0);
      if (error instanceof ExpiredLoginError || error instanceof ShortOfMemoryError) return error;
      failures.push({ target, error });
      if (error instanceof UnfitTargetError) continue;
      if (error.kind === 'overflow') remaining = await this.#addLongContextTargets(remaining, failures);
      else if (isTargetFault(error)) this.recordFailure(target, error);
      // Any other failure ends the plan. Most, such as a hang-up or a plugin's mistake, are returned as they are.
      else if (error.kind !== 'invalid') return error;
      // `invalid` is reported with the earlier failures, and sets the final kind if it leaves targets untried.
      else return createFinalError(failures, remaining.length > 0 ? error : undefined);
    }
    return createFinalError(failures);
  }

  /** Gives back what the plan reserved of the caller's budget. */
  releaseBudget(): void {
    for (const release of this.#budgetReleases.splice(0)) release();
  }

  /** Starts or extends the cooldown of the target, if the failure is its fault. */
  recordFailure(target: Target, error: RouterError): void {
    if (!isTargetFault(error)) return;
    const { kind, retryAfterMs } = error;
    const personalId = CREDENTIAL_FAULTS.includes(kind) ? findPersonalCooldownId(this.#exchange, target) : undefined;
    this.#exchange.services.health.recordFailure(personalId ?? target.id, retryAfterMs);
  }

  /** Called once the attempt's reply has begun, so that what made the target accept it is kept. */
  recordAccepted(attempt: Attempt): void {
    this.#recovery?.recordAccepted(attempt);
  }

  /** Ends the cooldowns of the attempt's target and key. */
  recordSuccess({ target, provider, key }: Attempt): void {
    const { health } = this.#exchange.services;
    for (const id of this.#listCooldownIds(target)) health.recordSuccess(id);
    if (this.#hasKeyChoice(provider)) health.recordSuccess(toKeyId(provider, key));
  }

  /**
   * Tries each of the provider's keys, until a failure that another key cannot cure. If no other target is left, it
   * then retries the last key that failed transiently, with exponential back-off.
   */
  async *#tryTarget(target: Target, isLastTarget: boolean): AttemptPlan {
    const { loadedConfig, services, signal, trace } = this.#exchange;
    const provider = requireProvider(loadedConfig.config, target);
    const recovery = new Recovery(this.#exchange, this.#poolInput.request, target, provider, this.#runAttempt);
    this.#recovery = recovery;
    let retry: { key: ProviderKey; error: RouterError } | undefined;
    let lastError: RouterError | undefined;

    for (const key of await this.#orderKeys(provider)) {
      if (lastError) trace.note('failover', `fell back to ${toKeyId(provider, key)}: ${lastError.kind}`);
      lastError = yield* this.#tryKey(target, provider, key, recovery);
      if (!isTargetFault(lastError)) return lastError;
      if (this.#hasKeyChoice(provider) && KEY_FAULTS.includes(lastError.kind))
        services.health.recordFailure(toKeyId(provider, key), lastError.retryAfterMs);
      if (isWorthRetrying(lastError)) retry = { key, error: lastError };
    }
    if (!isLastTarget || !retry) return lastError as RouterError;

    let { error } = retry;
    for (let count = 0; count < (loadedConfig.config.router.retries ?? 2) && isWorthRetrying(error); count++) {
      const backoffMs = Math.min(FIRST_BACKOFF_MS * 2 ** count * (0.75 + Math.random() / 2), MAX_RETRY_WAIT_MS);
      const waitMs = Math.round(Math.max(backoffMs, error.retryAfterMs ?? 0));
      if (wouldOutlastHold(trace, waitMs)) {
        trace.note('failover', `left the next retry of ${target.id} to the client, which has waited long enough`);
        break;
      }
      trace.activity.begin({ type: 'retry', cause: findFailureCause(trace, error.kind), retryAt: Date.now() + waitMs });
      trace.note('failover', `retried ${target.id} after ${waitMs} ms`);
      await sleep(waitMs, undefined, { signal }).catch(() => signal.throwIfAborted());
      error = yield* this.#tryKey(target, provider, retry.key, recovery);
    }
    return error;
  }

  /** Makes one attempt, and another each time that `recovery` finds something to change. */
  async *#tryKey({ id }: Target, provider: Provider, key: ProviderKey, recovery: Recovery): AttemptPlan {
    const { preferences } = this.#overflowRoute?.targets.some((target) => target.id === id)
      ? this.#overflowRoute
      : this.#route;
    const { trace } = this.#exchange;
    for (;;) {
      const { target, request } = recovery.prepare();
      const record = trace.beginAttempt(target);
      trace.activity.begin({ type: 'plugins' });
      trace.activity.leftOut = findOmittedFile(this.#poolInput.request, request);
      const attempt: Attempt = { request, target, provider, key, record, preferences };
      // The plan pauses here while the attempt runs, and is resumed only if it fails.
      const error = await recovery.recover(yield attempt, attempt);
      if (error) return error;
    }
  }

  /**
   * After an overflow, returns `remaining` with the untried targets of `longContext` in front. A request is not moved
   * if it named its target, forbids fallbacks or denies data collection.
   */
  async #addLongContextTargets(remaining: Target[], failures: TargetFailure[]): Promise<Target[]> {
    const { name, preferences } = this.#route;
    const isPinned =
      name === 'explicit' || preferences.allow_fallbacks === false || preferences.data_collection === 'deny';
    if (isPinned || name === 'longContext' || this.#overflowRoute) return remaining;
    const overflowRoute = this.#findLongContextRoute();
    const untried = overflowRoute?.targets.filter(({ id }) => !failures.some(({ target }) => target.id === id)) ?? [];
    const added = await this.#filterAndOrder(untried);
    if (!overflowRoute || added.length === 0) return remaining;

    await this.#reserveBudget(added, 'overflow');
    this.#exchange.trace.note('failover', 'moved to longContext, since the prompt overflowed');
    this.#overflowRoute = overflowRoute;
    return [...added, ...remaining.filter(({ id }) => !untried.some((other) => other.id === id))];
  }

  /** Throws if the caller's budget has no room. */
  async #reserveBudget(targets: Target[], purpose: 'reply' | 'overflow'): Promise<void> {
    const { reserve, side } = this.#exchange;
    if (reserve) this.#budgetReleases.push(await reserve(this.#poolInput.request, targets, side ? 'side' : purpose));
  }

  #findLongContextRoute(): Route | undefined {
    try {
      return findRoleRoute(this.#exchange.loadedConfig.models, 'longContext', 'the prompt overflowed', this.#poolInput);
    } catch (error) {
      if (!(error instanceof RouterError)) throw error;
      // This error must not replace the overflow, which is what makes the client compact its conversation.
      this.#exchange.trace.note('failover', `not moved to longContext: ${error.message}`);
      return undefined;
    }
  }

  /**
   * Drops the targets that the caller may not use, and puts those in a cooldown last. Every target passes through here
   * before it is tried.
   */
  #filterAndOrder(targets: Target[]): Promise<Target[]> {
    return this.#sortByHealth(keepUsableTargets(this.#exchange, targets), (target) => this.#listCooldownIds(target));
  }

  #listCooldownIds(target: Target): string[] {
    return [target.id, findPersonalCooldownId(this.#exchange, target) ?? []].flat();
  }

  /** Whether the call could be sent any of several keys, so that each key needs a cooldown of its own. */
  #hasKeyChoice(provider: Provider): boolean {
    return provider.keys.length > 1 && !forwardsCredential(this.#exchange, provider);
  }

  /**
   * Each session has a fixed order of keys, so that it stays on one key and keeps its prompt cache. Without a session,
   * the order is the config's. Keys in a cooldown go last.
   */
  async #orderKeys(provider: Provider): Promise<ProviderKey[]> {
    const { sessionId } = this.#exchange.client;
    if (!this.#hasKeyChoice(provider)) return [provider.keys[0]];
    const keys = sessionId ? sortBy(provider.keys, (key) => hashToFraction(sessionId, key)) : provider.keys;
    return this.#sortByHealth(keys, (key) => [toKeyId(provider, key)]);
  }

  /** Returns a new array in which the targets or keys that are in a cooldown come last. */
  async #sortByHealth<T>(items: T[], listIds: (item: T) => string[]): Promise<T[]> {
    if (items.length < 2) return [...items];
    const idsOfItems = items.map(listIds);
    const ids = idsOfItems.flat();
    const cooldowns = await this.#exchange.services.health.getCooldowns(ids);
    const coolingIds = ids.filter((_, index) => isCoolingDown(cooldowns[index]));
    for (const id of coolingIds)
      this.#exchange.trace.note('failover', `${id} is resting after a failure, and is tried last`);
    const coolingDown = items.filter((_, index) => idsOfItems[index]?.some((id) => coolingIds.includes(id)));
    return [...items.filter((item) => !coolingDown.includes(item)), ...coolingDown];
  }
}

function isTargetFault(error: RouterError): boolean {
  return TARGET_FAULTS.includes(error.kind) && !(error instanceof ShortOfMemoryError);
}

function isWorthRetrying(error: RouterError): boolean {
  const { kind, retryAfterMs = 0 } = error;
  return isTargetFault(error) && TRANSIENT_FAULTS.includes(kind) && retryAfterMs <= MAX_RETRY_WAIT_MS;
}

/** Returns a name for the key that is safe to show in notes and to store with its cooldown. */
function toKeyId({ name }: Provider, key: ProviderKey): string {
  return `${name} key ${digest(key ?? '', 8)}`;
}
