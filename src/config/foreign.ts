// Another program's config file, which is converted to ours as it is read. The format is handed in from the top.
import type { JsonObject } from '../base/json.js';
import type { Problem } from '../base/validation.js';
import type { Env } from './files.js';

export interface ForeignFormat {
  /** The file that is read when the user has no config of ours. */
  fileIn(env: Env): string;
  /** Whether a file that the user named is in this format. */
  recognises(content: unknown): boolean;
  /** Why ccr will not change the file, and what to do instead. It follows the file's name. */
  readOnly: string;
  convert(content: unknown, file: string, variables: Env): Conversion;
}

export interface Conversion {
  /** A config in our format, with its variables not yet expanded. */
  content: JsonObject;
  /** Variables that the file itself sets. */
  variables: Record<string, string>;
  /** What could not be carried over. */
  warnings: Problem[];
  /** For key paths of `content`, the key paths that they came from. */
  places: Map<string, string>;
}

export type Foreign = Pick<ForeignFormat, 'readOnly'> & Pick<Conversion, 'places'>;

/** The problem at the place that the user wrote, which is that of the nearest key around it with a known origin. */
export function toForeignPlace(problem: Problem, foreign: Foreign | undefined): Problem {
  const around = [...(foreign?.places ?? [])]
    .filter(([ours]) => problem.place.startsWith(ours) && /^($|[.[])/.test(problem.place.slice(ours.length)))
    .sort(([a], [b]) => b.length - a.length);
  return { ...problem, place: around[0]?.[1] ?? problem.place };
}
