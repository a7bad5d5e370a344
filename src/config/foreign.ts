// Support for another program's config file, which is converted to ccr's format as it is read. The format is passed in
// through `ConfigSource`, so this folder does not depend on `src/legacy`.
import type { JsonObject } from '../base/json.js';
import type { Problem } from '../base/validation.js';
import type { Env } from './files.js';

export interface ForeignFormat {
  /** Returns the path of the file to read when the user has no ccr config. */
  getDefaultFile(env: Env): string;
  /** Whether a file that the user named is in this format. */
  recognises(content: unknown): boolean;
  /** Explains why ccr will not change the file, and what to do instead. Messages put it after the file's name. */
  readOnlyMessage: string;
  convert(content: unknown, file: string, variables: Env): ConvertedConfig;
}

export interface ConvertedConfig {
  /** A config in ccr's format, with its variables not yet expanded. */
  content: JsonObject;
  /** Variables that the file itself sets. */
  variables: Record<string, string>;
  /** The settings that could not be converted. */
  warnings: Problem[];
  /** Maps places in `content` to the places in the original file that they came from. */
  places: Map<string, string>;
}

/** What a loaded config keeps about the foreign file that it was converted from. */
export interface ForeignSource extends Pick<ConvertedConfig, 'places'> {
  /** The format's explanation of why ccr will not change the file. */
  readOnlyMessage: string;
}

/**
 * Rewrites a problem's place so that it points into the file that the user wrote. It uses the innermost enclosing key
 * whose origin is known.
 */
export function toForeignPlace(problem: Problem, foreign: ForeignSource | undefined): Problem {
  const enclosing = [...(foreign?.places ?? [])]
    .filter(
      ([converted]) => problem.place.startsWith(converted) && /^($|[.[])/.test(problem.place.slice(converted.length)),
    )
    .sort(([a], [b]) => b.length - a.length);
  return { ...problem, place: enclosing[0]?.[1] ?? problem.place };
}
