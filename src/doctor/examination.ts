// All that the doctor does with one target, for `ccr doctor` and for the dashboard's test.

import type { Config } from '../config/config.js';
import type { Engine, RequestScope } from '../engine/engine.js';
import { createServices } from '../engine/services.js';
import type { LearnedCorrection } from '../models/learned/record.js';
import { LearnedStore } from '../models/learned/store.js';
import { Models } from '../models/models.js';
import type { Target } from '../models/target.js';
import { MemoryHealth } from '../store/counters/health.js';
import { checkContextWindow, describeCorrections } from './facts.js';
import type { DoctorFinding } from './finding.js';
import { type TrialOptions, TrialSession } from './session.js';
import { findSkipReason } from './skip.js';
import { TargetTrial } from './trial.js';

export const REPLY_TIMEOUT_SECONDS = 120;
const MAX_LIST_WAIT_MS = 5000;
/** These roles never get a whole conversation, so a small context window does them no harm. */
const SHORT_REQUEST_POOLS = ['router.background', 'router.webSearch'];

export interface TriedTarget {
  /** The target with what the trial showed of it. */
  target: Target;
  results: TargetTrial['results'];
}

export class Examination {
  /** Set once `run` has ended, unless the target was skipped. */
  tried: TriedTarget | undefined;
  readonly #engine: Engine;
  readonly #id: string;
  readonly #options: TrialOptions;

  constructor(engine: Engine, targetId: string, options: TrialOptions) {
    this.#engine = engine;
    this.#id = targetId;
    this.#options = options;
  }

  /** Yields each finding as soon as it is known. If it is stopped it throws, and what was learned stays as it was. */
  async *run(): AsyncGenerator<DoctorFinding> {
    const [engine, id] = [this.#engine, this.#id];
    const skipReason = findSkipReason(engine.config, engine.models.resolve(id).provider);
    if (skipReason) {
      yield { level: 'warning', text: `not tried, since ${skipReason}` };
      return;
    }
    const scope = openFreshScope(engine);
    try {
      const { config, models } = scope.loadedConfig;
      engine.listRefresher.refresh(config, id);
      await engine.listRefresher.waitForLists(MAX_LIST_WAIT_MS);
      const isShort = getsOnlyShortRequests(models, id);
      const session = new TrialSession(engine, scope, id, this.#options);
      const trial = new TargetTrial(session, () => models.resolve(id), isShort);
      for await (const finding of trial.run()) {
        this.#options.signal?.throwIfAborted();
        yield finding;
      }
      const target = models.resolve(id);
      const corrections = models.getLearned(id)?.corrections ?? [];
      if (trial.results.size > 0) yield* replaceLearned(config, id, corrections);
      yield* describeCorrections(target, corrections);
      if (!isShort) yield* checkContextWindow(target);
      this.tried = { target, results: trial.results };
    } finally {
      await scope.loadedConfig.release();
    }
  }
}

/**
 * Returns a scope in which nothing has been learned and nothing has failed, and from which neither reaches the engine's
 * other requests. It shares their plugins, so that none starts twice, and their queues, so that `maxConcurrent` holds.
 */
function openFreshScope({ liveConfig: { current }, services: { transport, log, queues } }: Engine): RequestScope {
  const learnedStore = new LearnedStore(current.config.home, (message) => log.warn(message), { isTemporary: true });
  return {
    loadedConfig: current.withModels(new Models(current.config, current.models.lists, learnedStore)),
    services: { ...createServices(transport, new MemoryHealth(), log), queues },
  };
}

function getsOnlyShortRequests(models: Models, id: string): boolean {
  const places = models.listPoolPlaces(id);
  return places.length > 0 && places.every((place) => SHORT_REQUEST_POOLS.includes(place));
}

/**
 * The trial's findings take the place of what routers have learned, and its probes count for none of theirs. Returns a
 * warning for whatever could not be saved.
 */
function replaceLearned(config: Config, id: string, corrections: LearnedCorrection[]): DoctorFinding[] {
  const warnings: DoctorFinding[] = [];
  const store = new LearnedStore(config.home, (text) => warnings.push({ level: 'warning', text }));
  const learned = new Models(config, undefined, store).getLearned(id);
  learned?.forget();
  if (corrections.length > 0) learned?.addCorrections(corrections);
  return warnings;
}
