// Decides when a probe may be sent, and remembers the results so that no question is asked twice.

import { LRUCache } from 'lru-cache';
import { RouterError } from '../../../base/errors.js';
import { isRecent } from '../../../base/time.js';
import type { Learned } from '../../../models/learned/learned.js';
import type { ProbeRecord } from '../../../models/learned/record.js';
import type { Correction } from '../correction.js';
import type { Feature } from './features/feature.js';
import type { RequestFeatures } from './features.js';
import { FeatureSearch, type Probe, type TryProbe } from './search.js';

const PAUSE_MS = 60_000;
/**
 * How long a refused probe counts. It may have been refused in an outage, and a refusal that is true becomes a lasting
 * correction well within this time.
 */
const REFUSAL_LIFE_MS = 10 * 60_000;

export type ProbingResult =
  /** The search ended. With no corrections, the target takes every feature, and the request itself is at fault. */
  | { end: 'done'; corrections: Correction[] }
  /** The day's probes ran out before these features were tried. */
  | { end: 'spent'; corrections: Correction[]; untried: Feature[] }
  /** The target refuses even the plainest request. */
  | { end: 'paused' }
  /** A probe failed in a way that says nothing of its features, as by a rate limit. */
  | { end: 'failed'; error: RouterError };

class OutOfProbes extends Error {}

/** One for each engine. Its maps are keyed by `Learned.key`. */
export class Prober {
  readonly #lastSearches = new Map<string, Promise<ProbingResult>>();
  readonly #pausedAt = new LRUCache<string, number>({ max: 1024 });

  /** Searches of one target run one at a time, so requests that are refused together share the first one's results. */
  async search(learned: Learned, features: RequestFeatures, send: TryProbe): Promise<ProbingResult> {
    const { key } = learned;
    const run = (): Promise<ProbingResult> => this.#search(learned, features, send);
    // A provider that failed the search before this one would only fail again, and keep each request waiting in turn.
    const runAfter = (earlier: ProbingResult): ProbingResult | Promise<ProbingResult> =>
      earlier.end === 'failed' && earlier.error.kind !== 'cancelled' ? earlier : run();
    const search = this.#lastSearches.get(key)?.then(runAfter, run) ?? run();
    this.#lastSearches.set(key, search);
    try {
      return await search;
    } finally {
      if (this.#lastSearches.get(key) === search) this.#lastSearches.delete(key);
    }
  }

  async #search(learned: Learned, features: RequestFeatures, send: TryProbe): Promise<ProbingResult> {
    if (isRecent(this.#pausedAt.get(learned.key), PAUSE_MS)) return { end: 'paused' };
    const started = Date.now();
    const search = new FeatureSearch(features, (probe) => tryProbe(learned, probe, send));
    try {
      if (await search.run()) return { end: 'done', corrections: search.corrections };
    } catch (error) {
      if (error instanceof RouterError) return { end: 'failed', error };
      if (!(error instanceof OutOfProbes)) throw error;
      const accepted = learned.probes.flatMap(({ features, result }) => (result === 'accepted' ? features : []));
      const untried = search.untried.filter(({ name }) => !accepted.includes(name));
      return { end: 'spent', corrections: search.corrections, untried };
    }
    learned.discardProbesSince(started);
    this.#pausedAt.set(learned.key, Date.now());
    return { end: 'paused' };
  }
}

async function tryProbe(learned: Learned, probe: Probe, send: TryProbe): Promise<boolean> {
  const features = [...new Set(probe.forms.map(({ name }) => name))];
  const known = probe.isRecheck ? undefined : inferResult(features, learned.probes);
  if (known !== undefined) return known;
  if (learned.probes.length >= learned.maxProbesPerDay) throw new OutOfProbes();
  let result: ProbeRecord['result'] = 'inconclusive';
  try {
    result = (await send(probe)) ? 'accepted' : 'refused';
    return result === 'accepted';
  } finally {
    learned.addProbe({ features, result });
  }
}

/** A target takes any part of what it has accepted, and refuses anything that has all of what it has refused. */
function inferResult(features: string[], earlier: ProbeRecord[]): boolean | undefined {
  const isWithin = (part: string[], whole: string[]): boolean => part.every((name) => whole.includes(name));
  const answer = earlier.findLast((probe) =>
    probe.result === 'accepted'
      ? isWithin(features, probe.features)
      : probe.result === 'refused' && isRecent(probe.time, REFUSAL_LIFE_MS) && isWithin(probe.features, features),
  );
  return answer && answer.result === 'accepted';
}
