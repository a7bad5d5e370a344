import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../config/config.js';
import { type ConfigSource, locateConfig } from '../config/load.js';
import { countTokensSync } from '../messages/tokens.js';
import { ListRefresher } from '../models/lists/refresher.js';
import { Access, assertSafeToListen } from '../server/auth/access.js';
import { assertNoProviderIsSelf } from '../server/loops.js';
import { LiveCounters } from '../store/counters/live.js';
import { type History, openHistory } from '../store/history/index.js';
import type { RequestRow } from '../store/history/types.js';
import { Transport } from '../transport/http.js';
import { ProviderQueues } from './call/queue.js';
import type { Exchange, Services } from './exchange.js';
import { LiveConfig } from './live-config.js';
import type { Builtins } from './plugins/plugin-module.js';
import { PluginRegistry } from './plugins/registry.js';
import { Logs } from './trace/log.js';
import { toRequestRow } from './trace/request-row.js';
import { Trace } from './trace/trace.js';

/** How long a closing router waits for a plugin that ignores its request's abort signal. */
const WIND_UP_MS = 2000;

export interface EngineOptions extends ConfigSource {
  /** A further key that may send requests, as `ccr code` makes for each launch. */
  launchKey?: string;
  /** Logs to stdout as well as to the file in `CCR_HOME`. */
  logToStdout?: boolean;
  /** Saves each request, prompts included, in `captures/` in `CCR_HOME`. */
  monitor?: boolean;
}

/** Everything that a running router holds, apart from its socket. */
export class Engine {
  readonly services: Services;
  readonly lists: ListRefresher;
  readonly history: History;
  readonly counters: LiveCounters;
  liveConfig!: LiveConfig;
  access!: Access;
  readonly #logs: Logs;
  readonly #inFlight = new Set<Promise<void>>();
  readonly #listeners: ((row: RequestRow) => void)[] = [];
  readonly #projectDir: string | undefined;

  private constructor(options: EngineOptions) {
    const { home } = locateConfig(options);
    this.#logs = new Logs(home, options.logToStdout ?? false);
    this.history = openHistory(home, {
      limits: () => this.liveConfig.current.config.history,
      warn: (message) => this.#logs.logger.warn(message),
    });
    this.counters = new LiveCounters(this.#logs.logger);
    this.#projectDir = options.projectDir;
    this.services = {
      transport: new Transport(),
      health: this.counters.health,
      queues: new ProviderQueues(),
      log: this.#logs.logger,
    };
    this.lists = new ListRefresher(this.services.transport, this.#logs.logger);
  }

  static async start(options: EngineOptions, builtins: Builtins): Promise<Engine> {
    const engine = new Engine(options);
    const { logger } = engine.#logs;
    const { home, file } = locateConfig(options);
    const host = { dataDir: home, configDir: path.dirname(file), log: logger, countTokens: countTokensSync };
    let first: Config | undefined;
    try {
      engine.liveConfig = await LiveConfig.start({
        source: options,
        registry: new PluginRegistry(builtins, host.configDir, host),
        log: logger,
        // An edit that removes the last key is accepted, since refusing it would keep that key working.
        accept: (config) =>
          first ? assertNoProviderIsSelf(config, first.server.host) : assertSafeToListen(config, config.server.host),
        onLoad: (config) => {
          first ??= config;
          logger.level = config.log.level;
          engine.access = new Access(config, options.launchKey, engine.access);
          engine.counters.use(config.redis);
          engine.lists.refreshRouted(config);
          if (config.server.host === first.server.host && config.server.port === first.server.port) return;
          logger.warn('A new server.host or server.port applies after a restart.');
        },
      });
    } catch (error) {
      await engine.counters.close();
      await engine.#logs.close();
      throw error;
    }
    await engine.counters.settled();
    return engine;
  }

  /** The caller must release the exchange's `loaded` when it is done. */
  openExchange(client: Pick<Exchange, 'headers' | 'caller' | 'signal'>): Exchange {
    return {
      services: this.services,
      loaded: this.liveConfig.current.retain(),
      trace: new Trace(),
      sessionId: client.headers['x-claude-code-session-id']?.slice(0, 128),
      projectDir: this.#projectDir,
      side: false,
      bypassed: [],
      recordLate: (side) => this.record(side),
      ...client,
    };
  }

  /** Keeps the logs and plugins open until a request has wound up, which can be after its socket has closed. */
  async during(request: Promise<void>): Promise<void> {
    this.#inFlight.add(request);
    await request.finally(() => this.#inFlight.delete(request));
  }

  /** Tells `listener` of each finished request, even when the history is off. */
  onRequest(listener: (row: RequestRow) => void): void {
    this.#listeners.push(listener);
  }

  /** Called once for each request, when its trace is complete. */
  record(exchange: Exchange): void {
    this.recordRow(toRequestRow(exchange));
    for (const { target } of exchange.trace.attempts) this.lists.refresh(exchange.loaded.config, target.id);
  }

  recordRow(row: RequestRow): void {
    this.#logs.request(row);
    if (this.liveConfig.current.config.history.enabled) this.history.add(row);
    for (const listener of this.#listeners) {
      try {
        listener(row);
      } catch (error) {
        this.reportBug(error);
      }
    }
  }

  reportBug(error: unknown): void {
    this.#logs.logger.error(`Unexpected error: ${error instanceof Error ? error.stack : String(error)}`);
  }

  async close(): Promise<void> {
    await Promise.race([Promise.allSettled(this.#inFlight), sleep(WIND_UP_MS, undefined, { ref: false })]);
    // Plugins come first, since one may wait for a side call that is yet to be charged and recorded.
    await this.liveConfig.close();
    await this.history.close();
    await this.counters.close();
    await this.lists.close();
    await this.services.transport.close();
    await this.#logs.close();
  }
}
