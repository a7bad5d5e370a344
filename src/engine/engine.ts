import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../config/config.js';
import { assertNoProviderIsSelf, assertSafeToListen } from '../config/listening.js';
import type { ConfigSource } from '../config/load.js';
import { locateConfig } from '../config/load.js';
import type { RequestsInFlight } from '../messages/activity.js';
import type { Note } from '../messages/notes.js';
import { countTokensSync } from '../messages/tokens.js';
import { LearnedStore } from '../models/learned/store.js';
import { ListRefresher } from '../models/lists/refresher.js';
import { SavedLists } from '../models/lists/saved-lists.js';
import { Models } from '../models/models.js';
import { LiveCounters } from '../store/counters/live.js';
import type { History } from '../store/history/index.js';
import { openHistory } from '../store/history/index.js';
import type { RequestRow } from '../store/history/types.js';
import { Transport } from '../transport/http.js';
import type { Exchange, RequestOrigin, Services } from './exchange.js';
import { LaunchBudget } from './launch-budget.js';
import type { ExchangeHandler, OpenExchange } from './lifetime.js';
import { runExchange } from './lifetime.js';
import { LiveConfig } from './live-config.js';
import type { Builtins } from './plugins/plugin-module.js';
import { PluginRegistry } from './plugins/registry.js';
import { createServices } from './services.js';
import { toRequestInFlight } from './trace/in-flight.js';
import { Logs } from './trace/log.js';
import { maskKeys, maskPrivateText, type PrivateText } from './trace/masking.js';
import { RecentPrompts } from './trace/recent-prompts.js';
import { toRequestRow } from './trace/request-row.js';
import type { Trace } from './trace/trace.js';

/** How long a closing engine waits for a plugin that ignores its request's abort signal. */
const CLOSE_WAIT_MS = 2000;
const MAX_BUG_LENGTH = 8000;
/** A stray error is searched for quotations of the latest requests only, since it may come once for every request. */
const MAX_SEARCHED_REQUESTS = 32;

export interface EngineOptions extends ConfigSource {
  logToStdout?: boolean;
  /** Starts on an empty config if the real one is broken, and loads that once it is fixed. */
  allowsBrokenConfig?: boolean;
  /** The most that all requests together may cost. */
  maxBudgetUsd?: number;
  /** How much of that an earlier process of the same launch has spent. */
  spentUsd?: number;
  /** Called before any plugin starts. Until the engine has started, it can only mask text and report bugs. */
  onCreate?(engine: Pick<Engine, 'maskKeys' | 'reportBug'>): void;
  /** Called with each version of the config as it goes into use, the first included. */
  onConfig?(config: Config): void;
}

/** The config and the services that a request runs with. */
export type RequestScope = Pick<Exchange, 'loadedConfig' | 'services'>;

/** `trace` is absent for a request that did not go through the engine. */
type RequestListener = (row: RequestRow, notes: Note[], trace?: Trace) => void;

/** Everything that a running router holds, apart from its HTTP server. */
export class Engine {
  readonly builtins: Builtins;
  readonly services: Services;
  readonly listRefresher: ListRefresher;
  readonly history: History;
  readonly counters: LiveCounters;
  readonly budget: LaunchBudget | undefined;
  liveConfig!: LiveConfig;
  #registry: PluginRegistry | undefined;
  readonly #savedLists = new SavedLists((message) => this.#logs.logger.warn(message));
  readonly #learnedStore: LearnedStore;
  readonly #logs: Logs;
  readonly #inFlight = new Set<Promise<unknown>>();
  readonly #openExchanges: OpenExchange[] = [];
  readonly #recentPrompts = new RecentPrompts();
  readonly #listeners: RequestListener[] = [];
  readonly #projectDir: string | undefined;

  private constructor(options: EngineOptions, builtins: Builtins) {
    this.builtins = builtins;
    const { home } = locateConfig(options);
    this.#logs = new Logs(home, options.logToStdout ?? false);
    const log = this.#logs.logger;
    const warn = (message: string): void => log.warn(message);
    this.history = openHistory(home, { limits: () => this.config.history, warn });
    this.counters = new LiveCounters(log);
    this.services = createServices(new Transport(), this.counters.health, log);
    this.#learnedStore = new LearnedStore(home, warn);
    this.listRefresher = new ListRefresher(this.#savedLists, this.services.transport, warn);
    this.#projectDir = options.projectDir;
    this.budget = options.maxBudgetUsd ? new LaunchBudget(options.maxBudgetUsd, options.spentUsd) : undefined;
  }

  static async start(options: EngineOptions, builtins: Builtins): Promise<Engine> {
    const engine = new Engine(options, builtins);
    options.onCreate?.(engine);
    try {
      engine.liveConfig = await engine.#startLiveConfig(options);
    } catch (error) {
      await engine.counters.close();
      await engine.#logs.close();
      throw error;
    }
    await engine.counters.waitUntilReady();
    return engine;
  }

  /** The current config. A request uses `exchange.loadedConfig` instead, which a reload does not change. */
  get config(): Config {
    return this.liveConfig.current.config;
  }

  /** What is known of models under the current config. */
  get models(): Models {
    return this.liveConfig.current.models;
  }

  /**
   * Runs one request, by default under the current config. `close` waits for it, since it can end after its socket has
   * closed.
   */
  async run<Result>(origin: RequestOrigin, handler: ExchangeHandler<Result>, scope?: RequestScope): Promise<Result> {
    this.#learnedStore.refresh();
    const options = {
      services: scope?.services ?? this.services,
      loadedConfig: (scope?.loadedConfig ?? this.liveConfig.current).retain(),
      projectDir: this.#projectDir,
      open: this.#openExchanges,
      onEnd: (text: PrivateText): void => {
        if (this.#registry?.hasLoadedFile) this.#recentPrompts.add(text);
      },
    };
    const running = runExchange(options, origin, handler);
    this.#inFlight.add(running);
    try {
      return await running;
    } finally {
      this.#inFlight.delete(running);
    }
  }

  /** Lists the oldest `limit` of the requests that have been running for at least `minAgeMs`, with what each waits for. */
  listRequestsInFlight(minAgeMs = 0, limit = Infinity): RequestsInFlight {
    const running = this.#openExchanges.filter(({ exchange }) => exchange.trace.elapsedMs() >= minAgeMs);
    const requests = running
      .slice(0, limit)
      .map(({ exchange, getPrivateText }) => toRequestInFlight(exchange, getPrivateText().keys));
    return { requests, unlisted: running.length - requests.length };
  }

  /** Calls `listener` for each request that is recorded, even when the history is off. */
  onRequest(listener: RequestListener): void {
    this.#listeners.push(listener);
  }

  /** Records a finished request, and refreshes the model lists of the providers that it used if they are stale. */
  readonly record = (exchange: Exchange): void => {
    const { trace, loadedConfig } = exchange;
    this.recordRow(toRequestRow(exchange), trace.notes, trace);
    for (const { target } of trace.attempts) this.listRefresher.refreshAfterRequest(loadedConfig.config, target.id);
  };

  /** Passes a row to the log, the history and the listeners. */
  recordRow(row: RequestRow, notes: Note[] = [], trace?: Trace): void {
    this.#logs.logRequest(row);
    if (this.config.history.enabled) this.history.add(row);
    for (const listener of this.#listeners) {
      try {
        listener(row, notes, trace);
      } catch (error) {
        this.reportBug(error);
      }
    }
  }

  /** The error may be a plugin's, and may quote any request that is running or has just ended. */
  reportBug(error: unknown): void {
    const text = String(error instanceof Error ? error.stack : error).slice(0, MAX_BUG_LENGTH);
    const running = this.#openExchanges.slice(-MAX_SEARCHED_REQUESTS).map(({ getPrivateText }) => getPrivateText());
    const requests = [...running, ...this.#recentPrompts.list()];
    const keys = [...this.#logs.keys, ...requests.flatMap((request) => request.keys)];
    const [masked] = maskPrivateText([text], { keys, prompt: requests.map(({ prompt }) => prompt) });
    this.#logs.logger.error(`Unexpected error: ${masked}`);
  }

  /** For text that is stored without passing the log, such as a background router's standard error. */
  maskKeys(text: string): string {
    return maskKeys(text, this.#logs.keys);
  }

  /** Says what could not be stored, as on a full disk. The log cannot always say that, so the user has to be told. */
  listLosses(): string[] {
    return [this.history.loss, this.#logs.loss].filter((loss) => loss !== undefined);
  }

  async close(): Promise<void> {
    await Promise.race([Promise.allSettled(this.#inFlight), sleep(CLOSE_WAIT_MS, undefined, { ref: false })]);
    // Plugins close first, because one may wait for a side request that still has to be charged and recorded.
    await this.liveConfig.close();
    await this.history.close();
    await this.counters.close();
    await this.listRefresher.close();
    await this.services.transport.close();
    await this.#logs.close();
  }

  #startLiveConfig(options: EngineOptions): Promise<LiveConfig> {
    const { logger } = this.#logs;
    const { home, file } = locateConfig(options);
    const host = { dataDir: home, configDir: path.dirname(file), log: logger, countTokens: countTokensSync };
    this.#registry = new PluginRegistry(this.builtins, host.configDir, host);
    let firstConfig: Config | undefined;
    return LiveConfig.start({
      source: options,
      allowsBrokenConfig: options.allowsBrokenConfig,
      registry: this.#registry,
      createModels: (config) => {
        // This comes before the config's plugins start, since they may log.
        this.#logs.addKeys(config.secrets);
        return new Models(config, this.#savedLists, this.#learnedStore);
      },
      log: logger,
      // Listening beyond loopback needs a key, but that is checked only at the start. If an edit that removes the last
      // key were refused, the old config would stay in use and the removed key would still work.
      validate: (config) =>
        firstConfig
          ? assertNoProviderIsSelf(config, firstConfig.server.host)
          : assertSafeToListen(config, config.server.host),
      onLoad: (config) => {
        firstConfig ??= config;
        logger.level = config.log.level;
        options.onConfig?.(config);
        this.counters.use(config.redis);
        this.listRefresher.refreshRouted(config);
        if (config.server.host === firstConfig.server.host && config.server.port === firstConfig.server.port) return;
        logger.warn('A new server.host or server.port applies after a restart.');
      },
    });
  }
}
