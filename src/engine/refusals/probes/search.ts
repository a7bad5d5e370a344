// Finds which features of a refused request the target takes, with as few probes as it can.
//
// It tries all the features of a group at once, and halves a refused batch until one feature is left. That feature gets
// a lesser form or is given up, and the search goes on with the rest. Each probe also has the features that were kept so
// far, so the search finds a pair that is refused only together, such as a temperature beside thinking.

import type { Condition, TargetPatch } from '../../../models/target.js';
import type { Correction } from '../correction.js';
import type { Feature, FeatureForm } from './features/feature.js';
import type { RequestFeatures } from './features.js';

/** Once this many features of one kind have been refused, the whole kind is given up. */
const REFUSALS_FOR_KIND = 3;

/** A probe, as the forms that it has and the patches that keep other features out of it. */
export interface Probe {
  forms: FeatureForm[];
  exclusions: TargetPatch[];
  /** Whether it must be sent even if earlier results imply its own. */
  isRecheck?: boolean;
}

/** Resolves to whether the target accepts the probe. It throws if that cannot be found out. */
export type TryProbe = (probe: Probe) => Promise<boolean>;

export class FeatureSearch {
  readonly #features: RequestFeatures;
  readonly #tryProbe: TryProbe;
  /** The accepted form of each feature that is kept. */
  readonly #kept = new Map<Feature, FeatureForm>();
  readonly #givenUp = new Set<Feature>();
  readonly #corrections = new Map<Feature, Correction>();

  constructor(features: RequestFeatures, tryProbe: TryProbe) {
    this.#features = features;
    this.#tryProbe = tryProbe;
  }

  /** The corrections that were found so far. */
  get corrections(): Correction[] {
    return [...this.#corrections.values()];
  }

  /** The features that the search has not yet kept or given up. */
  get untried(): Feature[] {
    return this.#features.groups.flat().filter((feature) => this.#isUntried(feature));
  }

  /** Resolves to false if the target refuses even the plainest request, so that its refusals say nothing. */
  async run(): Promise<boolean> {
    const { plain, groups } = this.#features;
    // If the request itself is at fault, this one probe answers for the plain request and the whole first group.
    if (!(await this.#accepts(groups[0] ?? [])) && !(await this.#accepts([]))) {
      await this.#replace(plain, []);
      if (this.#givenUp.has(plain)) return false;
    }
    for (const group of groups) await this.#searchGroup(group);
    await this.#recheckBasics();
    return true;
  }

  async #searchGroup(group: Feature[]): Promise<void> {
    let size = group.length;
    let refused = 0;
    for (;;) {
      const batch = group.filter((feature) => this.#isUntried(feature)).slice(0, size);
      const kept = group.filter((feature) => this.#kept.has(feature));
      const [first] = batch;
      if (!first) return;
      if (await this.#accepts([...kept, ...batch])) {
        for (const feature of batch) this.#kept.set(feature, feature);
        size *= 2;
      } else if (batch.length > 1) {
        size = Math.ceil(batch.length / 2);
      } else {
        await this.#replace(first, kept);
        this.#giveUpKind(first, group);
        // Most providers refuse one thing. After a second, the next batch is as long as the usual gap between refusals.
        size = ++refused === 1 && !first.kind ? group.length : Math.max(1, Math.floor(kept.length / refused));
      }
    }
  }

  /** Asks again for each refused feature that nearly every model takes, in case the refusal was an outage. */
  async #recheckBasics(): Promise<void> {
    const [general = []] = this.#features.groups;
    for (const feature of general) {
      const correction = this.#corrections.get(feature);
      if (!feature.isBasic || !correction) continue;
      const kept = general.filter((other) => this.#kept.has(other) && !other.needs?.some(Boolean));
      const isAccepted = await this.#tryProbe({
        ...this.#toProbe([...kept, feature], [feature, feature]),
        isRecheck: true,
      });
      if (isAccepted) this.#corrections.delete(feature);
      // If nothing at all was accepted, the outage may not have ended.
      else if (kept.length === 0 && general.length > 1) correction.lasting = false;
    }
  }

  /** If several features of a kind were refused and none was accepted, the rest of that kind are not tried. */
  #giveUpKind(latest: Feature, group: Feature[]): void {
    const { kind } = latest;
    const members = group.filter((feature) => kind && feature.kind?.name === kind.name);
    const refused = members.filter((feature) => this.#givenUp.has(feature));
    if (!kind || refused.length < REFUSALS_FOR_KIND || members.some((feature) => this.#kept.has(feature))) return;
    for (const feature of members) {
      this.#givenUp.add(feature);
      this.#corrections.delete(feature);
    }
    this.#corrections.set(latest, { patch: kind.without, lasting: true, note: `it refuses ${kind.name}` });
  }

  #isUntried(feature: Feature): boolean {
    return !this.#kept.has(feature) && !addNeeded([feature]).some((needed) => this.#givenUp.has(needed));
  }

  /** Gives a refused feature its best form that is accepted beside `kept`, or else gives it up. */
  async #replace(feature: Feature, kept: Feature[]): Promise<void> {
    const scope = await this.#findScope(feature, kept);
    const form = await this.#findAlternative(feature, kept);
    if (form) this.#kept.set(feature, form);
    else this.#givenUp.add(feature);

    const patch = form ? form.patch : feature.without;
    if (!patch) return;
    const when = scope.when ?? (form ? form.when : feature.when);
    const outcome = form ? `, but takes ${form.name}` : feature.alternatives?.length ? ', and its other forms' : '';
    const note = `it refuses ${feature.name}${scope.when ? ` beside ${scope.when}` : ''}${outcome}`;
    const lasting = scope.lasting && !feature.isOccasional;
    this.#corrections.set(feature, { patch, lasting, ...(when && { when }), note });
  }

  /** Finds out whether the feature is refused in every request, only beside another, or only with this value. */
  async #findScope(feature: Feature, kept: Feature[]): Promise<{ lasting: boolean; when?: Condition }> {
    const needed = addNeeded([feature]);
    const others = kept.filter((other) => other.meets && other.meets !== feature.meets && !needed.includes(other));
    const ordinary = feature.ordinary ?? feature;
    // A valuable feature is always tried alone, so that one stray refusal of a larger probe cannot remove it.
    const mayBeAccepted = feature.isValuable || !feature.neverClashes;
    if (!mayBeAccepted || !(await this.#accepts([feature], [feature, ordinary]))) return { lasting: true };

    for (const when of new Set(others.map(({ meets }) => meets))) {
      const partners = others.filter(({ meets }) => meets === when);
      if (!(await this.#accepts([...partners, feature], [feature, ordinary]))) return { lasting: true, when };
    }
    return { lasting: false };
  }

  async #findAlternative(feature: Feature, kept: Feature[]): Promise<FeatureForm | undefined> {
    const { alternatives = [], isAmount } = feature;
    let best: FeatureForm | undefined;
    let candidates = alternatives;
    while (candidates.length > 0) {
      const index = isAmount ? Math.floor(candidates.length / 2) : 0;
      const form = candidates[index] as FeatureForm;
      const isAccepted = await this.#accepts([...kept, feature], [feature, form]);
      if (isAccepted) best = form;
      candidates = isAccepted ? candidates.slice(0, index) : candidates.slice(index + 1);
    }
    return best;
  }

  /** Probes with these features and those that they need. `trial` gives one of them another form for this probe. */
  #accepts(features: Feature[], trial?: [Feature, FeatureForm]): Promise<boolean> {
    return this.#tryProbe(this.#toProbe(features, trial));
  }

  #toProbe(features: Feature[], trial?: [Feature, FeatureForm]): Probe {
    const { plain, groups } = this.#features;
    const included = addNeeded([plain, ...features]);
    const excluded = groups.flat().filter((feature) => feature.isAlwaysSent && !included.includes(feature));
    return {
      forms: included.map((feature) => (feature === trial?.[0] ? trial[1] : (this.#kept.get(feature) ?? feature))),
      exclusions: excluded.flatMap(({ without }) => without ?? []),
    };
  }
}

/** Returns the features with all that they need, each once and after what it needs. */
function addNeeded(features: (Feature | undefined)[]): Feature[] {
  return [...new Set(features.flatMap((feature) => (feature ? [...addNeeded(feature.needs ?? []), feature] : [])))];
}
