import { setTimeout as sleep } from 'node:timers/promises';
import { errorMessage } from '../../base/thrown.js';
import type { Config, Provider } from '../../config/config.js';
import { listPools } from '../../config/pools.js';
import { splitTarget } from '../../config/targets.js';
import type { Transport } from '../../transport/http.js';
import { fetchModelList } from './fetch.js';
import { findListFormat, getListFile, type SavedList, type SavedLists } from './saved-lists.js';

const HOSTED_FRESH_MS = 24 * 60 * 60_000;
/**
 * How long a self-hosted server's list is fresh, since a restart may change its window. It is also the least time
 * between two tries at any list.
 */
const RECHECK_MS = 60_000;
const MAX_FETCH_MS = 30_000;

/** Fetches providers' model lists in the background. A request never waits for a list, or fails because of one. */
export class ListRefresher {
  readonly #lists: SavedLists;
  readonly #transport: Transport;
  readonly #warn: (message: string) => void;
  readonly #closing = new AbortController();
  // These three are keyed by the list's file. `#failing` is there so that a failure which recurs is logged once.
  readonly #running = new Map<string, { done: Promise<void>; worthWaiting: boolean }>();
  readonly #triedAt = new Map<string, number>();
  readonly #failing = new Set<string>();

  constructor(lists: SavedLists, transport: Transport, warn: (message: string) => void) {
    this.#lists = lists;
    this.#transport = transport;
    this.#warn = warn;
  }

  /** Refreshes the stale lists of all providers in the router's pools. It is called for each version of the config. */
  refreshRouted(config: Config): void {
    // The edit to the config may have fixed what made a list fail.
    this.#triedAt.clear();
    for (const [, { targets }] of listPools(config.router)) for (const id of targets) this.refresh(config, id);
  }

  /** Starts to fetch the list of this target's provider, if it is stale. */
  refresh({ home, providers }: Config, targetId: string): void {
    const provider = providers.get(splitTarget(targetId).provider);
    if (!provider || !findListFormat(provider) || this.#closing.signal.aborted) return;
    const file = getListFile(home, provider);
    if (this.#running.has(file) || isWithin(this.#triedAt.get(file), RECHECK_MS)) return;
    this.#triedAt.set(file, Date.now());
    if (isFresh(this.#lists.get(file), provider) || isFresh(this.#lists.reload(file), provider)) return;
    const done = this.#fetch(file, provider).finally(() => this.#running.delete(file));
    this.#running.set(file, { done, worthWaiting: !this.#lists.get(file) || isSelfHosted(provider) });
  }

  /** Waits up to `limitMs` for the lists being fetched that have no reliable copy: new ones, and self-hosted ones. */
  async waitForLists(limitMs: number): Promise<void> {
    const awaited = [...this.#running.values()].filter(({ worthWaiting }) => worthWaiting).map(({ done }) => done);
    await Promise.race([Promise.all(awaited), sleep(limitMs, undefined, { ref: false })]);
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await Promise.all([...this.#running.values()].map(({ done }) => done));
  }

  async #fetch(file: string, provider: Provider): Promise<void> {
    const signal = AbortSignal.any([this.#closing.signal, AbortSignal.timeout(MAX_FETCH_MS)]);
    try {
      await this.#lists.save(file, await fetchModelList(provider, this.#transport, signal));
      this.#failing.delete(file);
    } catch (error) {
      if (this.#closing.signal.aborted || this.#failing.has(file)) return;
      this.#failing.add(file);
      this.#warn(`The saved model list of ${provider.name} was not updated: ${errorMessage(error)}`);
    }
  }
}

function isSelfHosted({ preset }: Provider): boolean {
  return !preset || preset.local === true;
}

function isFresh(list: SavedList | undefined, provider: Provider): boolean {
  return isWithin(list?.fetchedAt, isSelfHosted(provider) ? RECHECK_MS : HOSTED_FRESH_MS);
}

/** The difference is absolute, so that a time far in the future, after the clock was set back, is not recent. */
function isWithin(time: number | undefined, ms: number): boolean {
  return time !== undefined && Math.abs(Date.now() - time) < ms;
}
