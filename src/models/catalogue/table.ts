// A table is one provider's part of the catalogue, in a file of its own. Bundled and refreshed tables have one format.

import fs from 'node:fs';
import path from 'node:path';
import { z } from 'zod';
import { isObject, parseJson } from '../../base/json.js';
import { getBuiltPath } from '../../base/package.js';
import { modelId, statedFacts } from '../stated-facts.js';

const VERSION = 1;
const BUNDLED_FOLDER = getBuiltPath('src/models/catalogue/data');

const catalogueModel = statedFacts.extend({
  id: modelId,
  /** Globs for other ids of the model, such as those of its previews, its fine-tunes and its deployments. */
  patterns: z.array(z.string()).optional(),
  /** The provider has retired the model or means to. It is still found by its id, but is not offered. */
  deprecated: z.boolean().optional(),
});
const table = z.object({ version: z.literal(VERSION), models: z.array(catalogueModel) });

export type CatalogueModel = z.infer<typeof catalogueModel>;

const bundledTables = new Map<string, CatalogueModel[]>();

export function getRefreshedFolder(home: string): string {
  return path.join(home, 'catalogue');
}

export function getTableFile(folder: string, providerId: string): string {
  return path.join(folder, `${providerId}.json`);
}

export function listBundledProviders(): string[] {
  return fs.readdirSync(BUNDLED_FOLDER).flatMap((name) => /^(.+)\.json$/.exec(name)?.[1] ?? []);
}

/** The tests validate the bundled tables, so that no start has to. */
export function loadBundledTable(providerId: string): CatalogueModel[] {
  const loaded = bundledTables.get(providerId);
  if (loaded) return loaded;
  const file = getTableFile(BUNDLED_FOLDER, providerId);
  const models: CatalogueModel[] = fs.existsSync(file) ? JSON.parse(fs.readFileSync(file, 'utf8')).models : [];
  bundledTables.set(providerId, models);
  return models;
}

/** Throws an error that says what is wrong with the file. */
export function readTable(file: string): CatalogueModel[] {
  const content = parseJson(fs.readFileSync(file, 'utf8'));
  const models = table.safeParse(content).data?.models;
  if (models) return models;
  const isNewer = isObject(content) && typeof content.version === 'number' && content.version > VERSION;
  throw new Error(isNewer ? 'a newer version of ccr wrote it' : 'it is damaged');
}

/** Each model has a line of its own, so that a change to a bundled table can be reviewed. */
export function formatTable(models: CatalogueModel[]): string {
  const sorted = models.toSorted((a, b) => (a.id < b.id ? -1 : 1));
  return `{"version":${VERSION},"models":[\n${sorted.map((model) => JSON.stringify(model)).join(',\n')}\n]}\n`;
}
