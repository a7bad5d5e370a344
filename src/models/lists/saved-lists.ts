// Providers' own model lists, saved in `CCR_HOME` so that all of the user's processes share them.

import fs from 'node:fs';
import path from 'node:path';
import { z } from 'zod';
import { writeFileAtomic } from '../../base/atomic-write.js';
import { digest } from '../../base/text.js';
import type { Provider } from '../../config/config.js';
import type { Preset } from '../../config/presets/preset.js';
import type { ListedModel } from './listed-model.js';

const VERSION = 1;

const count = z.int().positive();
const rate = z.number().nonnegative();
const savedFacts = z
  .object({
    contextWindow: count,
    maxOutput: count,
    vision: z.boolean(),
    tools: z.boolean(),
    parameters: z.array(z.string()),
    price: z.object({ input: rate, output: rate, cacheRead: rate.optional(), cacheWrite: rate.optional() }),
  })
  .partial();
const savedList = z.object({
  version: z.literal(VERSION),
  fetchedAt: z.number(),
  models: z.array(savedFacts.extend({ id: z.string() })),
});

export interface SavedList {
  fetchedAt: number;
  models: ListedModel[];
}

/** Returns the format of the provider's list, if that list gives facts. Only such lists are saved and refreshed. */
export function findListFormat({ preset, api }: Provider): Preset['modelList'] {
  return preset?.modelList ?? (api === 'ollama' ? api : undefined);
}

/** The file is named for the provider's address and not its name, since the user may point a name at another server. */
export function getListFile(home: string, provider: Provider): string {
  return path.join(
    home,
    'models',
    `${digest(`${findListFormat(provider)} ${provider.api} ${provider.baseUrl}`, 16)}.json`,
  );
}

/** The saved lists that are in use, by file. */
export class SavedLists {
  readonly #lists = new Map<string, SavedList | undefined>();
  #revision = 0;

  /** Changes whenever a list does, so that facts taken from the old list can be dropped. */
  get revision(): number {
    return this.#revision;
  }

  /** Reads the disk only the first time that it is asked for a file. */
  get(file: string): SavedList | undefined {
    if (!this.#lists.has(file)) this.#lists.set(file, readSavedList(file));
    return this.#lists.get(file);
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
