import { LRUCache } from 'lru-cache';
import type { Config } from '../config/config.js';
import { listPooledIds, listPools } from '../config/pools.js';
import { requireProvider } from '../config/targets.js';
import type { Catalogue } from './catalogue/catalogue.js';
import { Learned } from './learned/learned.js';
import type { LearnedStore } from './learned/store.js';
import { findListedModel, findWeightsId } from './lists/lookup.js';
import { SavedLists } from './lists/saved-lists.js';
import { resolveTarget } from './resolve.js';
import { correctTarget, type Target } from './target.js';

interface KnownModel {
  target: Target;
  learned: Learned | undefined;
}

/**
 * Everything that is known of models under one version of the config. It combines the presets, the catalogue, the
 * providers' model lists, the user's settings, and what providers' refusals have shown.
 */
export class Models {
  readonly config: Config;
  readonly lists: SavedLists;
  readonly #learnedStore: LearnedStore | undefined;
  /** It is bounded, because a client can name any number of models. */
  readonly #known = new LRUCache<string, KnownModel>({ max: 256 });
  #revision = 0;
  #namedIds: Set<string> | undefined;

  /**
   * The engine passes its own `lists`, which outlast a reload. Without them, the lists are read from disk. Without a
   * `learnedStore`, as in a replay, nothing is learned and no probe is sent.
   */
  constructor(config: Config, lists = new SavedLists(), learnedStore?: LearnedStore) {
    this.config = config;
    this.lists = lists;
    this.#learnedStore = learnedStore;
  }

  get catalogue(): Catalogue {
    return this.lists.getCatalogue(this.config.home);
  }

  /** Returns the target with this `provider,model`, or throws. Requests share the result, so it must not be changed. */
  resolve(id: string): Target {
    return this.#find(id).target;
  }

  /** Returns what was learned of a target. `resolve` has already applied the corrections that have no condition. */
  getLearned(id: string): Learned | undefined {
    return this.#find(id).learned;
  }

  /** Whether the target is an Ollama that is called through its OpenAI-style endpoint, which cannot set the window. */
  cutsPrompts(id: string): boolean {
    const target = this.resolve(id);
    const listed = findListedModel(this.lists, this.config.home, requireProvider(this.config, target), target.model);
    return listed?.isOllama === true && target.api !== 'ollama';
  }

  /** The ids of the targets that the config names: first those in the router's pools, then those under `models`. */
  get namedIds(): ReadonlySet<string> {
    if (this.#namedIds) return this.#namedIds;
    const routed = listPooledIds(this.config.router);
    const described = [...this.config.providers.values()]
      .filter((provider) => !provider.unusableReason)
      .flatMap(({ name, models }) => [...models.keys()].map((model) => `${name},${model}`));
    this.#namedIds = new Set([...routed, ...described].map((id) => this.resolve(id).id));
    return this.#namedIds;
  }

  /** Lists the targets in the router's pools, which get requests without anyone naming them. */
  listRoutedTargets(): Target[] {
    const ids = listPooledIds(this.config.router);
    return [...new Set(ids)].map((id) => this.resolve(id));
  }

  /** Lists the pools that have this target, by their places in the config, such as `router.think`. */
  listPoolPlaces(id: string): string[] {
    return listPools(this.config.router)
      .filter(([, { targets }]) => targets.some((target) => this.resolve(target).id === id))
      .map(([place]) => place);
  }

  listNamedTargets(): Target[] {
    return [...this.namedIds].map((id) => this.resolve(id));
  }

  #find(id: string): KnownModel {
    const revision = this.lists.revision + (this.#learnedStore?.revision ?? 0);
    if (revision !== this.#revision) this.#known.clear();
    this.#revision = revision;
    const cached = this.#known.get(id);
    if (cached) return cached;

    const described = resolveTarget(this.config, this.lists, id);
    const provider = requireProvider(this.config, described);
    const weightsId = findWeightsId(this.lists, this.config, described);
    const learned = this.#learnedStore && new Learned(this.#learnedStore, provider, described, weightsId);
    const known = { target: correctTarget(described, learned?.corrections.filter(({ when }) => !when) ?? []), learned };
    this.#known.set(id, known);
    return known;
  }
}
