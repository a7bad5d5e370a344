// Looks for a form of a refused request that the target takes. The steps, in order, are:
//
// 1. the remedy that the error's words name (`remedies/`);
// 2. the corrections that probes call for (`probes/`);
// 3. the remedy that the words only hint at, or plainer kinds of tool (`plainer-forms.ts`);
// 4. the request without one of its own files, or without its earlier reasoning (`omissions.ts`).
//
// Nothing is remembered until the target accepts the request, since only that shows that the changes were the cure.

import { isDeepStrictEqual } from 'node:util';
import { RouterError } from '../../base/errors.js';
import type { Provider } from '../../config/config.js';
import { ProviderError } from '../../dialects/errors/provider-error.js';
import type { MessagesRequest } from '../../messages/request.js';
import { correctTarget, joinPatches, type Target } from '../../models/target.js';
import type { Attempt } from '../call/call.js';
import type { Exchange } from '../exchange.js';
import type { RunAttempt } from '../failover/attempts.js';
import { meetsCondition } from './conditions.js';
import { findContradictedPlaces } from './contradictions.js';
import type { Correction } from './correction.js';
import type { Omission } from './omissions.js';
import type { Feature } from './probes/features/feature.js';
import { omitBlocks } from './refused-blocks.js';

/** How often one request is sent again to one target with new corrections. Omissions have their own limit. */
const MAX_CORRECTED_TRIES = 10;

/** The changes that one request needs for one target. They hold for each of its keys and retries. */
export class Recovery {
  readonly #exchange: Exchange;
  readonly #request: MessagesRequest;
  readonly #target: Target;
  readonly #provider: Provider;
  readonly #runAttempt: RunAttempt;
  /** The blocks that the target refused in earlier requests. */
  readonly #knownRefused: string[];
  readonly #corrections: Correction[] = [];
  /** The corrections that came from probes. */
  readonly #probed = new Set<Correction>();
  #correctedTries = 0;
  /** The omissions that are left, of which the first is being tried. It is set when step 4 starts. */
  #omissions: Omission[] | undefined;
  /** The features that no probe was left for. It is set once the day's probes have run out. */
  #untried: Feature[] | undefined;

  constructor(exchange: Exchange, request: MessagesRequest, target: Target, provider: Provider, run: RunAttempt) {
    this.#exchange = exchange;
    this.#request = request;
    this.#target = target;
    this.#provider = provider;
    this.#runAttempt = run;
    this.#knownRefused = exchange.services.refusedBlocks.find(target.id, request);
  }

  /** Returns the target and the request for the next attempt, with all that is known so far. */
  prepare(): Pick<Attempt, 'target' | 'request'> {
    const { loadedConfig, client, trace } = this.#exchange;
    const { id } = this.#target;
    const resolved = loadedConfig.models.resolve(id);
    const learned = (loadedConfig.models.getLearned(id)?.corrections ?? []).filter(
      ({ when }) => !when || meetsCondition(when, this.#request, resolved, client),
    );
    if (learned.length > 0) trace.note('learned', `learned of ${id}: ${learned.map(({ note }) => note).join('; ')}`);
    this.#noteContradictions(learned);
    if (this.#knownRefused.length > 0) {
      trace.note('omitted', `not sent: ${this.#knownRefused.length} file(s) or reasoning block(s) that ${id} refused`);
    }
    return {
      target: correctTarget(resolved, [...learned, ...this.#corrections]),
      request: omitBlocks(this.#request, [...this.#knownRefused, ...(this.#omissions?.[0]?.digests ?? [])]),
    };
  }

  /** Resolves to nothing if the request should be sent again, and otherwise to the error that ends it on this key. */
  async recover(error: RouterError, attempt: Attempt): Promise<RouterError | undefined> {
    const { sent } = attempt;
    if (!(error instanceof ProviderError) || !sent) return error;
    // Most routers never meet a refusal, so this code is not loaded at the start.
    const [{ diagnoseError }, { probeTarget }, { findPlainerForm }, { listOmissions }] = await Promise.all([
      import('./remedies/diagnose.js'),
      import('./probes/index.js'),
      import('./plainer-forms.js'),
      import('./omissions.js'),
    ]);
    // Step 1: the remedy that the error names.
    const { correction, guess, suspect } = diagnoseError(error, sent);
    if (correction && this.#addCorrections([correction])) return undefined;

    const refused = { ...attempt, sent };
    const isBadRequest = mayBeAboutForm(error);
    if (!isBadRequest && !guess && !suspect) return error;
    // Once step 4 has begun, each further refusal moves on to the next omission.
    if (this.#omissions) return this.#tryOmissions(this.#omissions.slice(1)) ? undefined : this.#addProbeAdvice(error);

    // Step 2: probes.
    const probing =
      isBadRequest && suspect !== 'reasoning'
        ? await probeTarget(this.#exchange, refused, this.#runAttempt)
        : undefined;
    const found = probing && 'corrections' in probing ? probing.corrections : undefined;
    for (const probed of found ?? []) this.#probed.add(probed);
    if (found && this.#addCorrections(found)) return undefined;

    // Step 3: guesses.
    if (guess && this.#addCorrections([guess])) return undefined;
    const plainer = isBadRequest && findPlainerForm(sent.prompt, error.providerText, suspect !== undefined);
    if (plainer && this.#addCorrections([plainer])) return undefined;

    // Step 4: omissions. A block is suspected only if the error blames one, or the probes have explained nothing.
    if (probing?.end === 'spent') this.#untried = probing.untried;
    const { refusedBlocks } = this.#exchange.services;
    if ((found || suspect) && this.#tryOmissions(listOmissions(refused, this.#request, suspect, refusedBlocks)))
      return undefined;
    return probing?.end === 'failed' ? explainFailedProbe(error, probing.error) : this.#addProbeAdvice(error);
  }

  /** Remembers what made the target accept the request. */
  recordAccepted({ request }: Attempt): void {
    const { services, loadedConfig } = this.#exchange;
    const { id } = this.#target;
    const [omission] = this.#omissions ?? [];
    services.refusedBlocks.addAccepted(id, request);
    if (omission) services.refusedBlocks.addRefused(id, omission.digests);

    // If a block was left out too, that alone may have been the cure, so the probes' corrections are not yet learned.
    const proven = this.#corrections.filter((found) => found.lasting && !(omission && this.#probed.has(found)));
    if (omission?.proves) proven.push(omission.proves);
    if (proven.length > 0) loadedConfig.models.getLearned(id)?.addCorrections(proven);
    this.#noteContradictions(proven);
  }

  #noteContradictions(corrections: Pick<Correction, 'patch' | 'note'>[]): void {
    for (const { patch, note } of corrections) {
      for (const place of findContradictedPlaces(this.#provider, this.#target.model, patch)) {
        this.#exchange.trace.note('learned', `${place} in the config is wrong: ${note}`);
      }
    }
  }

  #addProbeAdvice(error: RouterError): RouterError {
    if (!this.#untried) return error;
    const advice = `The day's probes are used up, so the cause was not found. \`ccr doctor ${this.#target.id}\` asks afresh.`;
    return new RouterError(error.kind, `${error.message} ${advice}`);
  }

  /** Adds those of the corrections that are new, and returns whether there were any. */
  #addCorrections(corrections: Correction[]): boolean {
    const isNew = ({ patch }: Correction): boolean =>
      !this.#corrections.some((earlier) => isDeepStrictEqual(earlier.patch, patch));
    const added = corrections.filter(isNew);
    if (added.length === 0 || this.#correctedTries++ >= MAX_CORRECTED_TRIES) return false;
    this.#corrections.push(...added);
    for (const { note } of added)
      this.#exchange.trace.note('correction', `sent again to ${this.#target.id}, mended: ${note}`);
    return true;
  }

  /** Moves on to the first of these omissions, and returns whether anything is left to try. */
  #tryOmissions(omissions: Omission[]): boolean {
    const [next] = omissions;
    this.#omissions = next && omissions;
    if (next) this.#exchange.trace.note('correction', `sent again to ${this.#target.id}, mended: without ${next.note}`);
    return next !== undefined || this.#addCorrections(giveUpUntried(this.#untried ?? []));
  }
}

/** Content that a provider's moderation has flagged is not sent again in any form. */
function mayBeAboutForm({ kind, httpStatus, matches }: ProviderError): boolean {
  const isFlagged = matches.some(({ meaning }) => meaning === 'flagged');
  return kind === 'invalid' && (httpStatus === 400 || httpStatus === 422) && !isFlagged;
}

/** Once the probes have run out, the request does without the untried features. The valuable ones are kept longest. */
function giveUpUntried(untried: Feature[]): Correction[] {
  const optional = untried.filter(({ without }) => without);
  const minor = optional.filter(({ isValuable }) => !isValuable);
  const features = minor.length > 0 ? minor : optional;
  const patch = joinPatches(features.flatMap(({ without }) => without ?? []));
  const note = `it may refuse any of ${features.map(({ name }) => name).join(', ')}`;
  return features.length > 0 ? [{ patch, lasting: false, note }] : [];
}

/** If the provider was too busy for a probe, the request is worth a retry, which takes the search up again. */
function explainFailedProbe(refusal: RouterError, { kind, message, retryAfterMs }: RouterError): RouterError {
  if (kind !== 'rateLimit' && kind !== 'overloaded') return refusal;
  return new RouterError(kind, `${refusal.message} While the cause was being looked for, ${message}`, { retryAfterMs });
}
