import { isDeepStrictEqual } from 'node:util';
import { LRUCache } from 'lru-cache';
import type { Config } from '../config/config.js';
import { listPools } from '../config/pools.js';
import { SavedLists } from './lists/saved-lists.js';
import { resolveTarget } from './resolve.js';
import type { Target, TargetPatch } from './target.js';

const MAX_LEARNED_PER_TARGET = 32;

/**
 * Everything that is known of models under one version of the config. It combines the presets, the catalogue, the
 * providers' model lists and the user's settings, and keeps what providers' errors have shown.
 */
export class Models {
  readonly config: Config;
  readonly #lists: SavedLists;
  // Both caches are bounded, because a client can name any number of models.
  readonly #resolved = new LRUCache<string, Target>({ max: 256 });
  readonly #learned = new LRUCache<string, TargetPatch[]>({ max: 1024 });
  #listsRevision: number;
  #namedIds: Set<string> | undefined;

  /** The engine passes its own `lists`, which outlast a reload. Without them, the lists are read from disk. */
  constructor(config: Config, lists = new SavedLists()) {
    this.config = config;
    this.#lists = lists;
    this.#listsRevision = lists.revision;
  }

  /** Returns the target with this `provider,model`, or throws. Requests share the result, so it must not be changed. */
  resolve(id: string): Target {
    if (this.#listsRevision !== this.#lists.revision) {
      this.#listsRevision = this.#lists.revision;
      this.#resolved.clear();
    }
    const cached = this.#resolved.get(id);
    if (cached) return cached;
    const target = resolveTarget(this.config, this.#lists, id);
    this.#resolved.set(id, target);
    return target;
  }

  /** The ids of the targets that the config names: first those in the router's pools, then those under `models`. */
  get namedIds(): ReadonlySet<string> {
    if (this.#namedIds) return this.#namedIds;
    const routed = listPools(this.config.router).flatMap(([, pool]) => pool.targets);
    const described = [...this.config.providers.values()]
      .filter((provider) => !provider.unusableReason)
      .flatMap(({ name, models }) => [...models.keys()].map((model) => `${name},${model}`));
    this.#namedIds = new Set([...routed, ...described].map((id) => this.resolve(id).id));
    return this.#namedIds;
  }

  listNamedTargets(): Target[] {
    return [...this.namedIds].map((id) => this.resolve(id));
  }

  /** Returns the lasting corrections of a target, oldest first. They change what is sent, but never the routing. */
  getLearned(id: string): TargetPatch[] {
    return this.#learned.get(id) ?? [];
  }

  learn(id: string, patch: TargetPatch): void {
    // Requests that run together find the same correction, and its copies must not push out the others.
    const others = this.getLearned(id).filter((known) => !isDeepStrictEqual(known, patch));
    this.#learned.set(id, [...others, patch].slice(-MAX_LEARNED_PER_TARGET));
  }
}
