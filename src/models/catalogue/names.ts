// Finds a model in a table when its id is not there letter for letter.

import type { CatalogueModel } from './table.js';

/** Bedrock puts a region before the maker, as in `eu.anthropic.claude-opus-5`. */
const REGION = /^[a-z-]+\.(?=[a-z]+\.[a-z])/;
/** A model with such a word in its id has limits of its own, and is of another family than the chat model. */
const SPECIAL_PURPOSE = /^(image|audio|tts|live|realtime|omni|computer)$/;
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

/** Finds a model by its id, an alias or a dated id. Another region's entry is the last choice, as its price may differ. */
export function findModel(models: CatalogueModel[], id: string): CatalogueModel | undefined {
  const findBy = (toKey: (id: string) => string): CatalogueModel | undefined => {
    const key = toKey(id);
    // The shortest id is the one without a date, which stands for the current snapshot.
    return models.filter((model) => toKey(model.id) === key).sort((a, b) => a.id.length - b.id.length)[0];
  };
  return models.find((model) => model.id === id) ?? findBy(normaliseId) ?? findBy(normaliseWithoutRegion);
}

/**
 * Returns the model that an unknown one most likely follows: the newest of its family that is not newer than it. Of
 * several, it is the one whose name is most alike. Open models of different sizes are not of one family.
 */
export function findPredecessor(models: CatalogueModel[], id: string): CatalogueModel | undefined {
  const { family, version, variant } = parseName(id);
  if (version[0] === 0) return undefined;
  const candidates = models.flatMap((model) => {
    const name = parseName(model.id);
    if (
      !model.contextWindow ||
      !model.maxOutput ||
      name.family !== family ||
      compareVersions(name.version, version) > 0
    )
      return [];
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
  return candidates[0]?.model;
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
