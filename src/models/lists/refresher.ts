import { setTimeout as sleep } from 'node:timers/promises';
import { errorMessage } from '../../base/thrown.js';
import type { Config, Provider } from '../../config/config.js';
import { listPools } from '../../config/pools.js';
import { splitTarget } from '../../config/targets.js';
import type { Transport } from '../../transport/http.js';
import { fetchModelList } from './fetch.js';
import { findListFormat, listFile, type SavedList, type SavedLists } from './saved-lists.js';

const HOSTED_FRESH_MS = 24 * 60 * 60_000;
/** A local server's window changes whenever it is restarted. This is also the pause after a failure. */
const RECHECK_MS = 60_000;
const MAX_FETCH_MS = 30_000;

/** Fetches providers' model lists in the background. No request waits for it, and none fails by it. */
export class ListRefresher {
  readonly #lists: SavedLists;
  readonly #transport: Transport;
  readonly #warn: (message: string) => void;
  readonly #closing = new AbortController();
  /** The next three are by the list's file. */
  readonly #running = new Map<string, { done: Promise<void>; worthWaiting: boolean }>();
  readonly #triedAt = new Map<string, number>();
  readonly #failing = new Set<string>();

  constructor(lists: SavedLists, transport: Transport, warn: (message: string) => void) {
    this.#lists = lists;
    this.#transport = transport;
    this.#warn = warn;
  }

  refreshRouted(config: Config): void {
    // The edit may have mended what made a list fail.
    this.#triedAt.clear();
    for (const [, { targets }] of listPools(config.router)) for (const id of targets) this.refresh(config, id);
  }

  /** Starts to fetch the list of this target's provider, if it is stale. */
  refresh({ home, providers }: Config, targetId: string): void {
    const provider = providers.get(splitTarget(targetId).provider);
    if (!provider || !findListFormat(provider) || this.#closing.signal.aborted) return;
    const file = listFile(home, provider);
    if (this.#running.has(file) || isWithin(this.#triedAt.get(file), RECHECK_MS)) return;
    this.#triedAt.set(file, Date.now());
    if (isFresh(this.#lists.get(file), provider) || isFresh(this.#lists.reload(file), provider)) return;
    const done = this.#fetch(file, provider).finally(() => this.#running.delete(file));
    this.#running.set(file, { done, worthWaiting: !this.#lists.get(file) || isSelfHosted(provider) });
  }

  /** Waits up to `limitMs` for the lists that have no trustworthy copy: those never seen, and local servers'. */
  async settle(limitMs: number): Promise<void> {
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

/** A time in the future means that the clock was set back. */
function isWithin(time: number | undefined, ms: number): boolean {
  return time !== undefined && Math.abs(Date.now() - time) < ms;
}
