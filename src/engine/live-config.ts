import { errorMessage } from '../base/thrown.js';
import type { Config } from '../config/config.js';
import { type ConfigSource, createEmptyConfig, listConfigFiles, loadConfig } from '../config/load.js';
import { FileWatcher, readFileStamp } from '../config/watch.js';
import type { Models } from '../models/models.js';
import type { Log } from '../plugin-api/plugin.js';
import { LoadedConfig } from './loaded-config.js';
import type { PluginRegistry } from './plugins/registry.js';

export interface LiveConfigOptions {
  source: ConfigSource;
  /** If set, a config that is broken at the start is no error. An empty one stands in until it is fixed. */
  allowsBrokenConfig?: boolean;
  registry: PluginRegistry;
  createModels(config: Config): Models;
  log: Log;
  /** May throw to refuse a config. */
  validate(config: Config): void;
  /** Called when a config has gone into use. */
  onLoad(config: Config): void;
}

/**
 * Holds the current `LoadedConfig`, and replaces it when the config or a plugin file is edited. If an edit is broken,
 * the last good config stays in use.
 */
export class LiveConfig {
  /** What is wrong with the latest edit, if it was not applied. */
  problem: string | undefined;
  /** False while an empty config stands in for one that has been broken from the start. */
  hasLoaded = false;
  readonly #options: LiveConfigOptions;
  readonly #watcher: FileWatcher;
  /** Every file that the latest load involved, with a stamp that changes when the file does. */
  #stamps = new Map<string, string>();
  #current!: LoadedConfig;
  #reloading: Promise<void> | undefined;

  private constructor(options: LiveConfigOptions) {
    this.#options = options;
    this.#watcher = new FileWatcher(
      () => void this.refresh(),
      (error) =>
        options.log.warn(`Cannot watch the config, so edits apply at the next request: ${errorMessage(error)}`),
    );
  }

  static async start(options: LiveConfigOptions): Promise<LiveConfig> {
    const liveConfig = new LiveConfig(options);
    try {
      await liveConfig.#loadFirst();
      return liveConfig;
    } catch (error) {
      await liveConfig.#watcher.close();
      throw error;
    }
  }

  /** Where the config is read from. */
  get source(): ConfigSource {
    return this.#options.source;
  }

  get current(): LoadedConfig {
    return this.#current;
  }

  /**
   * Reloads if a file has changed. Each request calls this, which takes microseconds, so that it sees an edit made a
   * moment before. The watcher calls it too, so that a mistake is reported without waiting for a request.
   */
  async refresh(): Promise<void> {
    await this.#reloading;
    if (this.#isStale()) this.#reloading ??= this.#reload().finally(() => (this.#reloading = undefined));
    await this.#reloading;
  }

  async close(): Promise<void> {
    await this.#watcher.close();
    await this.#reloading;
    await this.#current.release();
  }

  #isStale(): boolean {
    for (const [file, stamp] of this.#stamps) if (readFileStamp(file) !== stamp) return true;
    return false;
  }

  async #loadFirst(): Promise<void> {
    const { source, allowsBrokenConfig, registry, createModels, onLoad } = this.#options;
    try {
      await this.#load();
    } catch (error) {
      if (!allowsBrokenConfig) throw error;
      this.problem = errorMessage(error);
      this.#current = await LoadedConfig.load(createModels(createEmptyConfig(source)), registry);
      onLoad(this.#current.config);
    }
  }

  async #reload(): Promise<void> {
    const { log } = this.#options;
    const previous = this.#current;
    try {
      await this.#load(this.hasLoaded ? previous.config : undefined);
      this.problem = undefined;
      log.info(`Reloaded ${this.#current.config.file}`);
      void previous.release();
    } catch (error) {
      this.problem = errorMessage(error);
      const effect = this.hasLoaded ? 'the last good config still serves' : 'there is still no config to use';
      log.error(`The edit was not applied, and ${effect}.\n${this.problem}`);
    }
  }

  async #load(previous?: Config): Promise<void> {
    const { source, registry, createModels, log, validate, onLoad } = this.#options;
    // Stamps are taken before the files are read, so a save in between causes another reload.
    this.#stamps = new Map(listConfigFiles(source).map((file) => [file, readFileStamp(file)]));
    try {
      const config = loadConfig(source);
      // If the file is deleted, `loadConfig` falls back to an empty config or another program's. Both are refused.
      const fellBackToForeign = config.foreign && config.file !== previous?.file;
      if (previous?.exists && (!config.exists || fellBackToForeign)) throw new Error(`${previous.file} is gone.`);
      validate(config);
      this.#current = await LoadedConfig.load(createModels(config), registry, this.#stamps);
      this.hasLoaded = true;
      onLoad(config);
      for (const warning of this.#current.warnings) log.warn(warning);
    } finally {
      this.#watcher.add(this.#stamps.keys());
    }
  }
}
