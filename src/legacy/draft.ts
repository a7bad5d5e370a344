import path from 'node:path';
import type { JsonObject } from '../base/json.js';
import { didYouMean } from '../base/text.js';
import { formatPlace, type Problem } from '../base/validation.js';
import type { Env } from '../config/files.js';
import { resolvePath } from '../config/paths.js';
import { expandVariables } from '../config/variables.js';

/** A conversion under way: where it reads from, and what it has to say. */
export class Draft {
  readonly warnings: Problem[] = [];
  readonly places = new Map<string, string>();
  readonly folder: string;
  readonly variables: Env;

  constructor(file: string, variables: Env) {
    this.folder = path.dirname(file);
    this.variables = variables;
  }

  warn(place: string, message: string): void {
    this.warnings.push({ place, message });
  }

  warnOfUnknownKeys(at: PropertyKey[], keys: string[], known: JsonObject): void {
    for (const key of keys.filter((name) => !Object.hasOwn(known, name))) {
      this.warn(formatPlace(at), `unknown key "${key}" is ignored. ${didYouMean(key, Object.keys(known))}`.trim());
    }
  }

  /** For looking at a value. What goes into the result keeps its references. */
  expand<T>(value: T): T {
    return expandVariables(value, this.variables).value;
  }

  /** A path that holds wherever the converted config is kept. */
  pathOf(given: string): string {
    return given.startsWith('${') ? given : resolvePath(given, this.folder, this.variables);
  }
}
