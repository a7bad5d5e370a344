// The catalogue holds facts about the models of each preset's provider. A table that `ccr models --refresh` saved
// overrides the bundled one fact by fact. A provider's tables are read when it is first asked about.

import fs from 'node:fs';
import { errorMessage } from '../../base/thrown.js';
import type { Preset } from '../../config/presets/preset.js';
import { dropOutgrownLimit, omitUndefined, type StatedFacts } from '../stated-facts.js';
import { findModel, hasVersion, isRenamed, listPredecessors } from './names.js';
import { type CatalogueModel, getRefreshedFolder, getTableFile, loadBundledTable, readTable } from './table.js';

/** The part of a preset that says which table is its own. */
type CataloguePreset = Pick<Preset, 'catalogue' | 'local'> | undefined;

/** What a model takes from the older versions of its family. */
export interface Inheritance {
  /** The facts of the newest of them. */
  facts: StatedFacts;
  /** The id of the one whose patterns it follows, if no pattern was written with its own version in mind. */
  predecessor?: string | undefined;
}

export class Catalogue {
  readonly #folder: string;
  readonly #warn: ((message: string) => void) | undefined;
  /** The refreshed tables that have been read, by file. */
  readonly #refreshed = new Map<string, { stamp: string | undefined; models: CatalogueModel[] }>();

  /** `warn` is told of a refreshed table that cannot be used. */
  constructor(home: string, warn?: (message: string) => void) {
    this.#folder = getRefreshedFolder(home);
    this.#warn = warn;
  }

  /** Whether a refreshed table has been saved, changed or deleted since it was read. */
  isStale(): boolean {
    return [...this.#refreshed].some(([file, { stamp }]) => readStamp(file) !== stamp);
  }

  /** Lists the models that the provider still offers. */
  listModels(preset: CataloguePreset): CatalogueModel[] {
    const byId = new Map(this.#getTables(preset).flatMap((table) => table.map((model) => [model.id, model] as const)));
    return preset?.local ? [] : [...byId.values()].filter(({ deprecated }) => !deprecated);
  }

  /** Returns what is stated of this very model, under its id, an alias or a dated id. */
  findFacts(preset: CataloguePreset, model: string): StatedFacts | undefined {
    const found = this.#getTables(preset).flatMap((table) => findModel(table, model) ?? []);
    if (found.length === 0) return undefined;
    const facts = found.map(toFacts).reduce(applyRefresh);
    // A local server's window is whatever it was started with, and it costs nothing.
    const { contextWindow, maxInput, price, ...others } = facts;
    return preset?.local ? others : facts;
  }

  findInheritance(preset: CataloguePreset, model: string): Inheritance {
    const [bundled = [], refreshed = []] = this.#getTables(preset);
    if (findModel(bundled, model) || isRenamed(bundled, model)) return { facts: {} };

    const older = listPredecessors([...bundled, ...refreshed], model);
    const isDescribed = findModel(refreshed, model)?.contextWindow !== undefined;
    const facts = keepInheritable((!isDescribed && older[0] && this.findFacts(preset, older[0].id)) || {});
    // Patterns were written for the versions in the bundled table, and know their levels better than an older one does.
    if (hasVersion(bundled, model)) return { facts: omitUndefined({ ...facts, effortLevels: undefined }) };
    return { facts, predecessor: older.find((candidate) => bundled.includes(candidate))?.id };
  }

  /** Returns the provider's bundled table, and then its refreshed one. */
  #getTables(preset: CataloguePreset): CatalogueModel[][] {
    if (preset?.catalogue === undefined) return [];
    const file = getTableFile(this.#folder, preset.catalogue);
    let refreshed = this.#refreshed.get(file);
    if (!refreshed) {
      const stamp = readStamp(file);
      refreshed = { stamp, models: stamp ? this.#readOrSetAside(file) : [] };
      this.#refreshed.set(file, refreshed);
    }
    return [loadBundledTable(preset.catalogue), refreshed.models];
  }

  /** The file is left in place, since a newer router that shares the folder may be able to read it. */
  #readOrSetAside(file: string): CatalogueModel[] {
    try {
      return readTable(file);
    } catch (error) {
      this.#warn?.(
        `The refreshed catalogue ${file} is set aside, and the bundled one is used: ${errorMessage(error)}. Run \`ccr models --refresh\` to replace it.`,
      );
      return [];
    }
  }
}

/**
 * A price is never inherited. Nor is a missing ability, such as `vision: false`: the newer model may have gained it,
 * and otherwise its provider's refusal shows that.
 */
function keepInheritable({ price, ...facts }: StatedFacts): StatedFacts {
  const isMissing = (value: unknown): boolean => value === false || (Array.isArray(value) && value.length === 0);
  return Object.fromEntries(Object.entries(facts).filter(([, value]) => !isMissing(value)));
}

function toFacts({ id, patterns, deprecated, ...facts }: CatalogueModel): StatedFacts {
  return facts;
}

function applyRefresh(bundled: StatedFacts, refreshed: StatedFacts): StatedFacts {
  const facts = { ...dropOutgrownLimit(bundled, refreshed), ...refreshed };
  const [before, after] = [bundled.price, refreshed.price];
  if (!before || !after || before.input !== after.input || before.output !== after.output) return facts;
  // models.dev states neither one-hour cache writes nor peak hours, so the bundled ones hold until the price changes.
  const tiers = after.tiers?.map((tier) => ({
    ...before.tiers?.find(({ above, input }) => above === tier.above && input === tier.input),
    ...tier,
  }));
  const { cacheWrite1h, peakHours } = before;
  return { ...facts, price: omitUndefined({ cacheWrite1h, peakHours, ...after, tiers }) };
}

function readStamp(file: string): string | undefined {
  try {
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    return stats && `${stats.ino} ${stats.mtimeMs} ${stats.size}`;
  } catch {
    // The folder is a file, or may not be read, so there is no table to use.
    return undefined;
  }
}
