import { didYouMean } from '../../base/text.js';
import { errorMessage } from '../../base/thrown.js';
import { readText } from '../../config/files.js';
import { resolvePath } from '../../config/paths.js';
import { readFileStamp } from '../../config/watch.js';
import type { Host, Loader, Plugin } from '../../plugin-api/plugin.js';
import { importFile } from './plugin-file.js';
import { type Builtins, instantiate, isPath } from './plugin-module.js';

/** Requests wait for a reload, so a plugin that never finishes starting must not hold them for good. */
const START_LIMIT_MS = 30_000;

export interface PluginInstance {
  /** A built-in's name, or a file's absolute path. */
  source: string;
  plugin: Plugin;
  /** The files that it was made from, as they were then. */
  stamps: Map<string, string>;
  holders: number;
}

/** The live plugin instances. One lasts across reloads for as long as its files and options stay the same. */
export class PluginRegistry {
  readonly builtins: Builtins;
  /** Without a host, plugins are checked but never started. */
  readonly #host: Host | undefined;
  readonly #configDir: string;
  readonly #instances = new Map<string, PluginInstance>();

  constructor(builtins: Builtins, configDir: string, host?: Host) {
    this.builtins = builtins;
    this.#host = host;
    this.#configDir = configDir;
  }

  /** `seen` is given every file involved, even when loading fails, so that a fix to any of them is noticed. */
  async acquire(source: string, options: unknown, seen: Map<string, string>): Promise<PluginInstance> {
    const key = JSON.stringify([source, options]);
    let instance = this.#instances.get(key);
    if (!instance || [...instance.stamps].some(([file, stamp]) => readFileStamp(file) !== stamp)) {
      instance = await inTime(this.#create(source, options, seen));
      this.#instances.set(key, instance);
    }
    for (const [file, stamp] of instance.stamps) seen.set(file, stamp);
    instance.holders++;
    return instance;
  }

  async release(instance: PluginInstance): Promise<void> {
    if (--instance.holders > 0) return;
    for (const [key, known] of this.#instances) if (known === instance) this.#instances.delete(key);
    try {
      if (this.#host) await instance.plugin.onClose?.();
    } catch (error) {
      this.#host?.log.warn(`The plugin ${instance.plugin.name} failed in onClose: ${errorMessage(error)}`);
    }
  }

  async #create(source: string, options: unknown, seen: Map<string, string>): Promise<PluginInstance> {
    const stamps = new Map<string, string>();
    const onSource = (file: string): void => {
      const stamp = stamps.get(file) ?? readFileStamp(file);
      stamps.set(file, stamp);
      seen.set(file, stamp);
    };
    const builtin = this.builtins.modules.get(source);
    if (!builtin && !isPath(source)) {
      const advice = didYouMean(source, this.builtins.modules.keys());
      throw new Error(`there is no such built-in. ${advice} (A file of your own is written "./name.ts".)`);
    }
    const exported = builtin
      ? (await builtin()).default
      : await importFile(source, await this.builtins.loadEntry(), onSource);
    const loader: Loader = { readFile: (file) => this.#read(file, onSource) };
    const make = typeof exported === 'function' ? (given: unknown): unknown => exported(given, loader) : exported;
    const plugin = await instantiate(make, options);
    if (this.#host) await plugin.onInit?.(this.#host);
    return { source, plugin, stamps, holders: 0 };
  }

  #read(given: string, onSource: (file: string) => void): string {
    const file = resolvePath(given, this.#configDir, process.env);
    onSource(file);
    const text = readText(file);
    if (text === undefined) throw new Error(`cannot read ${file}: there is no such file`);
    return text;
  }
}

function inTime(starting: Promise<PluginInstance>): Promise<PluginInstance> {
  return new Promise((resolve, reject) => {
    const message = `it did not start within ${START_LIMIT_MS / 1000} s. Move slow work out of onInit`;
    const timer = setTimeout(() => reject(new Error(message)), START_LIMIT_MS);
    void starting.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
