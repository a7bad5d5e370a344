import { setTimeout as sleep } from 'node:timers/promises';
import { afterPendingIo } from '../../base/event-loop.js';
import { errorMessage } from '../../base/thrown.js';
import { isRecent } from '../../base/time.js';
import { type Config, isLoopback, type Provider } from '../../config/config.js';
import { listPooledIds } from '../../config/pools.js';
import { splitTarget } from '../../config/targets.js';
import type { Transport } from '../../transport/http.js';
import { fetchModelList } from './fetch.js';
import { getListFile, mayHaveList, type SavedList, type SavedLists } from './saved-lists.js';

const HOSTED_FRESH_MS = 24 * 60 * 60_000;
/**
 * How long a self-hosted server's list is fresh, since a restart may change its window. It is also the least time
 * between two tries at any list.
 */
const RECHECK_MS = 60_000;
/** The least time between two tries at a hosted list that may not exist at all. */
const OPTIONAL_RETRY_MS = 60 * 60_000;
/** A busy router looks at a provider's list only this often, and not after every request. */
const REQUEST_CHECK_MS = 1000;
const MAX_FETCH_MS = 30_000;
const CATALOGUE_CHECK_MS = 1000;

/**
 * Fetches providers' model lists in the background, and watches for a refreshed catalogue. A request never waits for a
 * list, or fails because of one.
 */
export class ListRefresher {
  readonly #lists: SavedLists;
  readonly #transport: Transport;
  readonly #warn: (message: string) => void;
  readonly #closing = new AbortController();
  readonly #catalogueTimer: NodeJS.Timeout;
  // These three are keyed by the list's file. `#failures` has the message of each whose latest fetch failed.
  readonly #running = new Map<string, { done: Promise<void>; worthWaiting: boolean }>();
  readonly #triedAt = new Map<string, number>();
  readonly #failures = new Map<string, string>();
  readonly #checkedAt = new WeakMap<Provider, number>();

  constructor(lists: SavedLists, transport: Transport, warn: (message: string) => void) {
    this.#lists = lists;
    this.#transport = transport;
    this.#warn = warn;
    this.#catalogueTimer = setInterval(() => lists.reloadCatalogue(), CATALOGUE_CHECK_MS).unref();
  }

  /** Refreshes the stale lists of all providers in the router's pools. It is called for each version of the config. */
  refreshRouted(config: Config): void {
    // The edit to the config may have fixed what made a list fail.
    this.#triedAt.clear();
    for (const id of listPooledIds(config.router)) {
      const provider = config.providers.get(splitTarget(id).provider);
      // What the catalogue says of a preset's own address will do until the first request has gone there.
      const canWait = provider && !needsList(provider) && provider.baseUrl === provider.preset?.baseUrl;
      if (!canWait || !this.#isWindowKnown(config, provider, id)) this.refresh(config, id);
    }
  }

  /** Records that a request went to this target, and refreshes its provider's list. */
  refreshAfterRequest(config: Config, targetId: string): void {
    const provider = config.providers.get(splitTarget(targetId).provider);
    if (!provider || isRecent(this.#checkedAt.get(provider), REQUEST_CHECK_MS)) return;
    this.#checkedAt.set(provider, Date.now());
    if (provider.preset?.catalogue) this.#lists.recordRequest(getListFile(config.home, provider));
    this.refresh(config, targetId);
  }

  /** Starts to fetch the list of this target's provider, if it is stale. */
  refresh(config: Config, targetId: string): void {
    const provider = config.providers.get(splitTarget(targetId).provider);
    if (!provider || !mayHaveList(provider) || this.#closing.signal.aborted) return;
    const file = getListFile(config.home, provider);
    const selfHosted = isSelfHosted(provider, this.#lists.get(file));
    const retryMs = selfHosted || needsList(provider) ? RECHECK_MS : OPTIONAL_RETRY_MS;
    if (this.#running.has(file) || isRecent(this.#triedAt.get(file), retryMs)) return;
    this.#triedAt.set(file, Date.now());
    const isFresh = (list?: SavedList): boolean => isRecent(list?.fetchedAt, selfHosted ? RECHECK_MS : HOSTED_FRESH_MS);
    if (isFresh(this.#lists.get(file)) || isFresh(this.#lists.reload(file))) return;
    const done = this.#fetch(file, provider).finally(() => this.#running.delete(file));
    const isWanted = needsList(provider) || !this.#isWindowKnown(config, provider, targetId);
    this.#running.set(file, { done, worthWaiting: isWanted && (selfHosted || !this.#lists.get(file)) });
  }

  /** Starts to fetch the provider's list if it is stale, and returns the state of that fetch. */
  refreshProvider(config: Config, provider: Provider): { isFetching: boolean; failure: string | undefined } {
    this.refresh(config, `${provider.name},`);
    const file = getListFile(config.home, provider);
    return { isFetching: this.#running.has(file), failure: this.#failures.get(file) };
  }

  /** Waits up to `limitMs` for the lists being fetched that have no reliable copy: new ones, and self-hosted ones. */
  async waitForLists(limitMs: number): Promise<void> {
    const awaited = [...this.#running.values()].filter(({ worthWaiting }) => worthWaiting).map(({ done }) => done);
    await Promise.race([Promise.all(awaited), sleep(limitMs, undefined, { ref: false })]);
  }

  async close(): Promise<void> {
    clearInterval(this.#catalogueTimer);
    this.#closing.abort();
    await Promise.all([...this.#running.values()].map(({ done }) => done));
  }

  /** Whether the config or the catalogue gives the target's window. */
  #isWindowKnown({ home }: Config, { models, preset }: Provider, targetId: string): boolean {
    const { model } = splitTarget(targetId);
    return Boolean(
      models.get(model)?.contextWindow ?? this.#lists.getCatalogue(home).findFacts(preset, model)?.contextWindow,
    );
  }

  async #fetch(file: string, provider: Provider): Promise<void> {
    // The first fetch loads undici, which would hold up a launch that does not wait for this list.
    await afterPendingIo();
    const signal = AbortSignal.any([this.#closing.signal, AbortSignal.timeout(MAX_FETCH_MS)]);
    try {
      await this.#lists.save(file, await fetchModelList(provider, this.#transport, signal));
      this.#failures.delete(file);
    } catch (error) {
      const isRepeated = this.#failures.has(file);
      this.#failures.set(file, errorMessage(error));
      if (this.#closing.signal.aborted || !needsList(provider) || isRepeated) return;
      this.#warn(`The saved model list of ${provider.name} was not updated: ${errorMessage(error)}`);
    }
  }
}

/** Whether the list is the provider's main source of facts. Many other hosts have no list, so their failure is not logged. */
function needsList({ preset, api }: Provider): boolean {
  return preset?.modelList !== undefined || api === 'ollama';
}

/** A server with no preset is recognised by its address, or by a list that names its weights. */
function isSelfHosted({ preset, api, baseUrl }: Provider, list: SavedList | undefined): boolean {
  if (preset?.local || preset?.catalogue) return preset.local === true;
  const isHere = URL.canParse(baseUrl) && isLoopback(new URL(baseUrl).hostname);
  return api === 'ollama' || isHere || (list?.models.some(({ weights }) => weights) ?? false);
}
