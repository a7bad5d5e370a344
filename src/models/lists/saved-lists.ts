// Providers' own model lists, saved in `CCR_HOME` so that all of the user's processes share them.

import fs from 'node:fs';
import path from 'node:path';
import { z } from 'zod';
import { writeFileAtomic } from '../../base/atomic-write.js';
import { digest } from '../../base/text.js';
import type { Api } from '../../config/apis.js';
import type { Provider } from '../../config/config.js';
import type { Preset } from '../../config/presets/preset.js';
import { Catalogue } from '../catalogue/catalogue.js';
import { type ListedModel, listedModel } from './listed-model.js';

const VERSION = 1;

const savedList = z.object({
  version: z.literal(VERSION),
  fetchedAt: z.number(),
  models: z.array(listedModel),
});

export interface SavedList {
  fetchedAt: number;
  models: ListedModel[];
}

export function getListFormat({ preset, api }: Provider): NonNullable<Preset['modelList']> | Api {
  return preset?.modelList ?? api;
}

/** Whether the provider may have a list that gives facts. The clouds have none, and a forwarded key is not ours to use. */
export function mayHaveList({ api, preset, forwardAuth, keys }: Provider): boolean {
  if (preset?.modelList || api === 'ollama') return true;
  return api !== 'claude-agent-sdk' && !preset?.cloud && !(forwardAuth && keys.length === 0);
}

/** The file is named for the provider's address and not its name, since the user may point a name at another server. */
export function getListFile(home: string, provider: Provider): string {
  return path.join(
    home,
    'models',
    `${digest(`${getListFormat(provider)} ${provider.api} ${provider.baseUrl}`, 16)}.json`,
  );
}

/** The saved lists that are in use, by file, and the catalogue that fills their gaps. */
export class SavedLists {
  readonly #lists = new Map<string, SavedList | undefined>();
  readonly #lateFiles = new Set<string>();
  readonly #warn: ((message: string) => void) | undefined;
  #catalogue: Catalogue | undefined;
  #revision = 0;

  /** `warn` is told of a refreshed catalogue that cannot be used. */
  constructor(warn?: (message: string) => void) {
    this.#warn = warn;
  }

  /** Changes whenever a list or the catalogue does, so that facts taken from the old one can be dropped. */
  get revision(): number {
    return this.#revision;
  }

  getCatalogue(home: string): Catalogue {
    this.#catalogue ??= new Catalogue(home, this.#warn);
    return this.#catalogue;
  }

  /** Takes up a catalogue that `ccr models --refresh` has saved since this one was read. */
  reloadCatalogue(): void {
    if (!this.#catalogue?.isStale()) return;
    this.#catalogue = undefined;
    this.#revision++;
  }

  /** Reads the disk only the first time that it is asked for a file. */
  get(file: string): SavedList | undefined {
    if (!this.#lists.has(file)) this.#lists.set(file, readSavedList(file));
    return this.#lists.get(file);
  }

  /** Records that a request went to the provider whose list this is. */
  recordRequest(file: string): void {
    if (!this.get(file)) this.#lateFiles.add(file);
  }

  /** Whether this process sent the provider a request before it had any list from there. */
  isLate(file: string): boolean {
    return this.#lateFiles.has(file);
  }

  /** Reads the file again, since another router may have saved a newer list. */
  reload(file: string): SavedList | undefined {
    const saved = readSavedList(file);
    if (saved && saved.fetchedAt !== this.#lists.get(file)?.fetchedAt) this.#replace(file, saved);
    return this.#lists.get(file);
  }

  /** The list goes into use even if the file cannot be written. */
  async save(file: string, models: ListedModel[]): Promise<void> {
    const list = { version: VERSION, fetchedAt: Date.now(), models };
    this.#replace(file, list);
    await writeFileAtomic(file, JSON.stringify(list));
  }

  #replace(file: string, list: SavedList): void {
    this.#lists.set(file, list);
    this.#revision++;
  }
}

function readSavedList(file: string): SavedList | undefined {
  try {
    return savedList.parse(JSON.parse(fs.readFileSync(file, 'utf8')));
  } catch {
    // The file is missing, damaged or of another version. The next refresh replaces it.
    return undefined;
  }
}
