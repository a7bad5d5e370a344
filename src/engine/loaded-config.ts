import path from 'node:path';
import { didYouMean } from '../base/text.js';
import { errorMessage } from '../base/thrown.js';
import { formatPlace, type Problem } from '../base/validation.js';
import type { Config, Provider } from '../config/config.js';
import { ConfigError } from '../config/config-error.js';
import { toForeignPlace } from '../config/foreign.js';
import { resolvePath } from '../config/paths.js';
import type { PluginSetting } from '../config/schema.js';
import type { Models } from '../models/models.js';
import type { Target } from '../models/target.js';
import type { Plugin } from '../plugin-api/plugin.js';
import { listConfigWarnings } from '../routing/warnings.js';
import { CloudCredentials } from '../transport/cloud.js';
import { isPath } from './plugins/plugin-module.js';
import { isTurnedOff, loadQuirkTransformers, type QuirkTransformer } from './plugins/quirk-transformers.js';
import type { PluginInstance, PluginRegistry } from './plugins/registry.js';
import { TokenCounter } from './token-counter.js';

/** The transformers that every provider starts with. They are skipped for targets in the `anthropic` dialect. */
export const DEFAULT_TRANSFORMERS: PluginSetting[] = [['tool-repair'], ['think-tags']];

/** A plugin in a chain, with where it was listed. */
interface LoadedEntry {
  instance: PluginInstance;
  /** A `default` or `preset` entry is replaced in its position if the same plugin is listed again later. */
  origin: 'router' | 'default' | 'preset' | 'user';
}

export interface ChainEntry {
  plugin: Plugin;
  /** Whether it is listed under `plugins`. Its `handle` then runs once before routing, and not in each attempt. */
  routerWide: boolean;
}

/**
 * One version of the config with its plugins loaded. A request keeps the version that it started with, so references
 * are counted, and the plugins are released with the last one.
 */
export class LoadedConfig {
  readonly config: Config;
  readonly models: Models;
  readonly tokenCounter: TokenCounter;
  /** By the name of each provider that signs in to a cloud. They are kept here so that a reload signs in again. */
  readonly cloudCredentials = new Map<string, CloudCredentials>();
  /** Everything that the user should be warned of, in the config and in its plugins. */
  readonly warnings: string[];
  /** The router-wide plugins, in order. */
  plugins: Plugin[] = [];
  readonly #registry: PluginRegistry;
  /** By provider name, and by `provider,model` for each model that the config describes. */
  readonly #chains = new Map<string, LoadedEntry[]>();
  /** Every instance that was acquired from the registry, and so must be released. */
  readonly #instances: PluginInstance[] = [];
  readonly #problems: Problem[] = [];
  readonly #watchedFiles: Map<string, string>;
  #quirkTransformers: QuirkTransformer[] = [];
  /** The version whose plugins this one borrows, if it is a copy. */
  #original: LoadedConfig | undefined;
  #refCount = 1;

  private constructor(models: Models, registry: PluginRegistry, watchedFiles: Map<string, string>) {
    this.config = models.config;
    this.models = models;
    this.tokenCounter = new TokenCounter(models);
    this.warnings = listConfigWarnings(models);
    for (const { name, cloud } of this.config.providers.values()) {
      if (cloud) this.cloudCredentials.set(name, new CloudCredentials(cloud));
    }
    this.#registry = registry;
    this.#watchedFiles = watchedFiles;
  }

  /**
   * Loads every plugin that the config lists, or throws a `ConfigError`. The caller must `release` the result. Each
   * plugin file is added to `watchedFiles` with its stamp, even if loading fails.
   */
  static async load(
    models: Models,
    registry: PluginRegistry,
    watchedFiles = new Map<string, string>(),
  ): Promise<LoadedConfig> {
    const { config } = models;
    const loadedConfig = new LoadedConfig(models, registry, watchedFiles);
    loadedConfig.#quirkTransformers = await loadQuirkTransformers(registry.builtins);
    const routerWide = await loadedConfig.#extendChain([], config.plugins, 'router', ['plugins']);
    loadedConfig.plugins = routerWide.map(({ instance }) => instance.plugin);
    for (const provider of config.providers.values()) {
      if (provider.declared || !provider.unusableReason) await loadedConfig.#loadProvider(provider, routerWide);
    }
    if (loadedConfig.#problems.length === 0) return loadedConfig;
    await loadedConfig.release();
    throw new ConfigError(
      config.file,
      loadedConfig.#problems.map((problem) => toForeignPlace(problem, config.foreign)),
    );
  }

  /**
   * The plugins and transformers of a target, in the order that requests pass them. Its quirks may add or remove some,
   * so the target should have its corrections.
   */
  getChain(target: Target): ChainEntry[] {
    const { id, provider, api } = target;
    const chain = (this.#chains.get(id) ?? this.#chains.get(provider) ?? [])
      .map(({ instance, origin }) => ({ plugin: instance.plugin, origin }))
      .filter(({ plugin, origin }) => (origin !== 'default' || api !== 'anthropic') && !isTurnedOff(plugin, target));
    for (const { plugin, isNeeded, goesLast } of this.#quirkTransformers) {
      if (!isNeeded(target) || chain.some((entry) => entry.plugin.name === plugin.name)) continue;
      if (this.#isRemovedByUser(plugin.name, target)) continue;
      const index = goesLast ? -1 : chain.findIndex(({ origin }) => origin === 'user');
      chain.splice(index < 0 ? chain.length : index, 0, { plugin, origin: 'preset' });
    }
    return chain.map(({ plugin, origin }) => ({ plugin, routerWide: origin === 'router' }));
  }

  /** Returns a copy that has other `models` and the same running plugins. The caller must `release` it. */
  withModels(models: Models): LoadedConfig {
    const copy = new LoadedConfig(models, this.#registry, this.#watchedFiles);
    copy.#original = this.retain();
    copy.plugins = this.plugins;
    copy.#quirkTransformers = this.#quirkTransformers;
    for (const [name, chain] of this.#chains) copy.#chains.set(name, chain);
    return copy;
  }

  retain(): this {
    this.#refCount++;
    return this;
  }

  async release(): Promise<void> {
    if (--this.#refCount !== 0) return;
    await Promise.all(this.#instances.map((instance) => this.#registry.release(instance)));
    await this.#original?.release();
  }

  #isRemovedByUser(name: string, { provider, model }: Target): boolean {
    const { transformers = [], models } = this.config.providers.get(provider) ?? {};
    return [...transformers, ...(models?.get(model)?.transformers ?? [])].some(([listed]) => listed === `-${name}`);
  }

  /** Builds a provider's chains: router-wide plugins, defaults, then the preset's, the provider's and a model's own. */
  async #loadProvider({ name, preset, transformers, models }: Provider, routerWide: LoadedEntry[]): Promise<void> {
    const parentPath = ['providers', name];
    const defaults = await this.#extendChain(routerWide, DEFAULT_TRANSFORMERS, 'default', parentPath);
    const base = await this.#extendChain(defaults, preset?.transformers ?? [], 'preset', [...parentPath, 'preset']);
    const chain = await this.#extendChain(base, transformers, 'user', [...parentPath, 'transformers']);
    this.#chains.set(name, chain);
    for (const [model, { transformers: modelSettings = [] }] of models) {
      this.#chains.set(
        `${name},${model}`,
        await this.#extendChain(chain, modelSettings, 'user', [...parentPath, 'models', model, 'transformers']),
      );
    }
  }

  /**
   * Returns `earlier` followed by the plugins in `settings`, where `-name` removes one. Mistakes are gathered in
   * `#problems`, so that all are reported together.
   */
  async #extendChain(
    earlier: LoadedEntry[],
    settings: PluginSetting[],
    origin: LoadedEntry['origin'],
    parentPath: string[],
  ): Promise<LoadedEntry[]> {
    let chain = [...earlier];
    for (const [index, [name, options]] of settings.entries()) {
      const place = formatPlace([...parentPath, index]);
      try {
        if (name.startsWith('-')) {
          chain = this.#removeFromChain(chain, name.slice(1), origin);
          continue;
        }
        const instance = await this.#registry.acquire(this.#resolveSource(name), options, this.#watchedFiles);
        this.#instances.push(instance);
        const replacedIndex = chain.findIndex(
          (entry) => isImplicit(entry) && entry.instance.source === instance.source,
        );
        chain[replacedIndex < 0 ? chain.length : replacedIndex] = { instance, origin };
        if (origin === 'user' && instance.plugin.route) {
          this.warnings.push(`${this.config.file}: ${place}: its route hook runs only when listed under "plugins"`);
        }
      } catch (error) {
        this.#problems.push({ place, message: `"${name}": ${errorMessage(error).split('\nRequire stack')[0]}` });
      }
    }
    return chain;
  }

  #removeFromChain(chain: LoadedEntry[], name: string, origin: LoadedEntry['origin']): LoadedEntry[] {
    const source = this.#resolveSource(name);
    const kept = chain.filter(({ instance }) => instance.source !== source && instance.plugin.name !== name);
    if (kept.length < chain.length) return kept;
    if (origin === 'router') throw new Error(`to remove a transformer, list this under a provider's "transformers"`);
    // Removing a built-in that is not in the chain is allowed. Any other name is probably misspelt.
    if (this.#registry.builtins.modules.has(name)) return kept;
    const earlier = chain.map(({ instance }) => instance.plugin.name);
    throw new Error(`nothing of that name comes earlier. ${didYouMean(name, earlier)}`);
  }

  /** Returns a built-in's name as it is, and a file's path as an absolute one. */
  #resolveSource(name: string): string {
    return isPath(name) ? resolvePath(name, path.dirname(this.config.file), process.env) : name;
  }
}

function isImplicit({ origin }: LoadedEntry): boolean {
  return origin === 'default' || origin === 'preset';
}
