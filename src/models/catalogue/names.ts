// Finds a model in a table when its id is not there letter for letter.

import { matchesGlob } from '../../base/text.js';
import type { CatalogueModel } from './table.js';

/** Bedrock puts a region before the maker, as in `eu.anthropic.claude-opus-5`. */
const REGION = /^[a-z-]+\.(?=[a-z]+\.[a-z])/;
/** A model with such a word in its id has limits of its own, and is of another family than the chat model. */
const SPECIAL_PURPOSE = /^(image|audio|tts|live|realtime|omni|computer)$/;
/** Such a word makes another model of a name, with a price of its own, as in `gemini-3.8-flash-lite`. */
const TIER = /^(nano|mini|lite|air|flash|plus|pro|max|ultra|turbo|fast|highspeed|code|codex|vision)$/;
/** A longer id is no model's, and is not worth parsing. */
const MAX_ID_LENGTH = 512;

/** An id in parts. `gpt-5.4-mini` is of the family `gpt`, has the version `[5, 4]`, and has the variant `['mini']`. */
interface ModelName {
  family: string;
  version: [major: number, minor: number];
  variant: string[];
}

/** Removes what differs between the ids of one model: case, dates, revisions and the way that a version is written. */
export function normaliseId(id: string): string {
  return (
    id
      .slice(0, MAX_ID_LENGTH)
      .toLowerCase()
      .replace(/^(models\/|arn:.*\/)/, '')
      .replace(/:(nitro|floor|online|exacto)$/, '')
      // Vertex has `@default` or a date, and Bedrock has `-v1:0`, or just `-v1` after Claude's version.
      .replace(/@\w+$|(-v\d+)?:\d+$|(?<=claude.*\d)-v1$/, '')
      .replace(/[-:](latest|20\d\d-?\d\d-?\d\d)$/, '')
      // Fireworks writes 5.3 as `5p3`, and Anthropic as `5-3`.
      .replace(/(?<=\d)[.p](?=\d)/g, '-')
      .replace(/(?<=\d)-0$/, '')
  );
}

/**
 * Finds a model by its id, an alias, a dated id or one of its patterns. Another region's entry is the last choice, as
 * its price may differ.
 */
export function findModel(models: CatalogueModel[], id: string): CatalogueModel | undefined {
  const findBy = (toKey: (id: string) => string): CatalogueModel | undefined => {
    const key = toKey(id);
    // The shortest id is the one without a date, which stands for the current snapshot.
    return models.filter((model) => toKey(model.id) === key).sort((a, b) => a.id.length - b.id.length)[0];
  };
  const exact = models.find((model) => model.id === id);
  return exact ?? findBy(normaliseId) ?? findByPattern(models, id) ?? findBy(normaliseWithoutRegion);
}

/**
 * Lists the strictly older versions of a model's family, starting with the one that it most likely follows: the newest,
 * and of several the one whose name is most alike. Open models of different sizes are not of one family.
 */
export function listPredecessors(models: CatalogueModel[], id: string): CatalogueModel[] {
  const { family, version, variant } = parseName(id);
  const candidates = listFamily(models, family).flatMap(({ model, name }) => {
    if (compareVersions(name.version, version) >= 0) return [];
    const shared = name.variant.filter((word) => variant.includes(word)).length;
    return { model, version: name.version, shared, extra: name.variant.length - shared };
  });
  candidates.sort(
    (a, b) =>
      compareVersions(b.version, a.version) ||
      b.shared - a.shared ||
      a.extra - b.extra ||
      (b.model.maxOutput ?? 0) - (a.model.maxOutput ?? 0),
  );
  return candidates.map(({ model }) => model);
}

/** Whether the table describes any model of this one's family and version, as `gpt-5.4` is to `gpt-5.4-mini`. */
export function hasVersion(models: CatalogueModel[], id: string): boolean {
  return listSameVersion(models, parseName(id)).length > 0;
}

/** Whether the id only adds words of its owner's to a known one, as `gpt-4o-prod` does. That is no newer model. */
export function isRenamed(models: CatalogueModel[], id: string): boolean {
  const name = parseName(id);
  return listSameVersion(models, name).some(
    ({ variant }) =>
      variant.every((word) => name.variant.includes(word)) &&
      name.variant.every((word) => variant.includes(word) || !TIER.test(word)),
  );
}

function listSameVersion(models: CatalogueModel[], { family, version }: ModelName): ModelName[] {
  return listFamily(models, family).flatMap(({ name }) => (compareVersions(name.version, version) === 0 ? name : []));
}

/** Leaves out the retired models that are known by no more than a price and a window. */
function listFamily(models: CatalogueModel[], family: string): { model: CatalogueModel; name: ModelName }[] {
  return models
    .filter(({ contextWindow, maxOutput, tools }) => contextWindow && (maxOutput || tools !== undefined))
    .map((model) => ({ model, name: parseName(model.id) }))
    .filter(({ name }) => name.family === family);
}

/** The longest pattern that matches counts, since it says the most about the id. */
function findByPattern(models: CatalogueModel[], id: string): CatalogueModel | undefined {
  const matches = models.flatMap((model) =>
    (model.patterns ?? []).filter((pattern) => namesSameModel(pattern, id)).map(({ length }) => ({ model, length })),
  );
  return matches.sort((a, b) => b.length - a.length)[0]?.model;
}

/** What a pattern's last `*` stands for must not make a later version or another kind of model of the name. */
function namesSameModel(pattern: string, id: string): boolean {
  if (!matchesGlob(pattern, id)) return false;
  const stem = pattern.toLowerCase().replaceAll('*', '');
  const name = id.toLowerCase().slice(id.toLowerCase().indexOf(stem));
  // A fine-tune's id goes on after a colon with words of its owner's choice.
  const [ending = ''] = name.slice(stem.length).split(':');
  if (ending.split(/[-.]/).some((word) => TIER.test(word) || SPECIAL_PURPOSE.test(word))) return false;
  const { version } = parseName(stem + ending);
  // Mistral writes the year and month, such as 2509, where others write a version.
  const isDate = version[0] >= 1000;
  return isDate || compareVersions(version, parseName(stem).version) === 0;
}

function normaliseWithoutRegion(id: string): string {
  return normaliseId(id).replace(REGION, '');
}

function parseName(id: string): ModelName {
  const name = normaliseWithoutRegion(id);
  // A number before `b` is a size, such as `120b`, and not a version.
  const [, stem = name, major = 0, minor = 0, rest = ''] =
    /^((?:.*\/)?[^\d/]+?)-?(\d{1,4})(?:-(\d{1,2}))?(?![\db])([^/]*)$/.exec(name) ?? [];
  const variant = rest.split(/[-:]/).filter(Boolean);
  const size = variant.find((word) => /^\d+b$/.test(word)) ?? '';
  const purpose = variant.find((word) => SPECIAL_PURPOSE.test(word)) ?? '';
  // No family counts up to a twentieth minor version. Grok 4.20 came before 4.3.
  const minorNumber = Number(minor) >= 20 ? Number(minor) / 10 : Number(minor);
  return { family: `${stem} ${size} ${purpose}`, version: [Number(major), minorNumber], variant };
}

function compareVersions(a: ModelName['version'], b: ModelName['version']): number {
  return a[0] - b[0] || a[1] - b[1];
}
