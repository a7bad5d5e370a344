// Providers' own model lists, kept in `CCR_HOME` for all of the user's processes.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { z } from 'zod';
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

// By file, so that a list outlives a reload of the config.
const held = new Map<string, SavedList | undefined>();
let revision = 0;

/** Changes whenever a list does, so that what was worked out from the old one can be dropped. */
export function listRevision(): number {
  return revision;
}

/** The format of the provider's list, if the catalogue takes facts from it. */
export function findListFormat({ preset, api }: Provider): Preset['modelList'] {
  return preset?.modelList ?? (api === 'ollama' ? api : undefined);
}

/** A list belongs to an address and not to a name, which the user may point elsewhere. */
export function listFile(home: string, provider: Provider): string {
  return path.join(
    home,
    'models',
    `${digest(`${findListFormat(provider)} ${provider.api} ${provider.baseUrl}`, 16)}.json`,
  );
}

/** The disk is read only the first time. */
export function heldList(file: string): SavedList | undefined {
  if (!held.has(file)) held.set(file, read(file));
  return held.get(file);
}

/** Takes up what another process has saved meanwhile. */
export function rereadList(file: string): SavedList | undefined {
  const saved = read(file);
  if (saved && saved.fetchedAt !== held.get(file)?.fetchedAt) hold(file, saved);
  return held.get(file);
}

/** The list goes into use even if it cannot be written. */
export async function saveList(file: string, models: ListedModel[]): Promise<void> {
  const list = { version: VERSION, fetchedAt: Date.now(), models };
  hold(file, list);
  await fs.promises.mkdir(path.dirname(file), { recursive: true, mode: 0o700 });
  const draft = `${file}.${randomUUID()}`;
  try {
    await fs.promises.writeFile(draft, JSON.stringify(list), { mode: 0o600 });
    await fs.promises.rename(draft, file);
  } finally {
    await fs.promises.rm(draft, { force: true });
  }
}

function hold(file: string, list: SavedList): void {
  held.set(file, list);
  revision++;
}

function read(file: string): SavedList | undefined {
  try {
    return savedList.parse(JSON.parse(fs.readFileSync(file, 'utf8')));
  } catch {
    // Missing, damaged or of another version: the next refresh replaces it.
    return undefined;
  }
}
