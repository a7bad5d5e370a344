import { isDeepStrictEqual } from 'node:util';
import { digest } from '../../base/text.js';
import type { Provider } from '../../config/config.js';
import type { Target } from '../target.js';
import type { LearnedCorrection, LearnedRecord, ProbeRecord } from './record.js';
import type { LearnedStore } from './store.js';

const MAX_CORRECTIONS = 64;

/** What has been learned of one target. */
export class Learned {
  /** Names the record. It covers the provider's whole entry, so that an edit of the entry leaves the record behind. */
  readonly key: string;
  readonly #store: LearnedStore;
  readonly #weightsId: string | undefined;

  /** `weightsId` identifies the weights that a local server now has under the model's name, if that is known. */
  constructor(store: LearnedStore, provider: Provider, { api, model }: Target, weightsId: string | undefined) {
    // These come from the environment, which differs between the shells that routers are started in.
    const { network: _network, cloud: _cloud, name: _name, ...entry } = provider;
    this.key = digest(JSON.stringify([api, model, entry, [...entry.models]]), 24);
    this.#store = store;
    this.#weightsId = weightsId;
  }

  get corrections(): LearnedCorrection[] {
    return this.#checkWeights(this.#store.get(this.key)).corrections;
  }

  get probes(): ProbeRecord[] {
    return this.#checkWeights(this.#store.get(this.key)).probes;
  }

  get maxProbesPerDay(): number {
    return this.#store.maxProbesPerDay;
  }

  addCorrections(added: Omit<LearnedCorrection, 'time'>[]): void {
    // Requests that are refused together find the same corrections, which are kept once.
    const isRepeated = (known: LearnedCorrection): boolean =>
      added.some(({ patch, when }) => when === known.when && isDeepStrictEqual(patch, known.patch));
    const dated = added.map(({ patch, when, note }) => ({ patch, when, note, time: Date.now() }));
    this.#update(({ corrections }) => ({
      corrections: [...corrections.filter((known) => !isRepeated(known)), ...dated].slice(-MAX_CORRECTIONS),
    }));
  }

  addProbe(probe: Omit<ProbeRecord, 'time'>): void {
    this.#update(({ probes }) => ({ probes: [...probes, { ...probe, time: Date.now() }] }));
  }

  /** The probes still count towards the daily limit. */
  discardProbesSince(time: number): void {
    this.#update(({ probes }) => ({
      probes: probes.map((probe) => (probe.time < time ? probe : { ...probe, result: 'inconclusive' })),
    }));
  }

  forget(): void {
    this.#store.remove(this.key);
  }

  #update(change: (record: LearnedRecord) => Partial<LearnedRecord>): void {
    this.#store.update(this.key, (saved) => {
      const record = this.#checkWeights(saved);
      return { ...record, ...change(record), weightsId: this.#weightsId ?? record.weightsId };
    });
  }

  /** Returns an empty record in place of one that was learned of other weights. */
  #checkWeights(record: LearnedRecord): LearnedRecord {
    const hasChanged = this.#weightsId && record.weightsId && this.#weightsId !== record.weightsId;
    return hasChanged ? { corrections: [], probes: [] } : record;
  }
}
