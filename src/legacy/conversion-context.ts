import path from 'node:path';
import type { JsonObject } from '../base/json.js';
import { didYouMean } from '../base/text.js';
import { formatPlace, type Problem } from '../base/validation.js';
import type { Env } from '../config/files.js';
import { resolvePath } from '../config/paths.js';
import { expandVariables } from '../config/variables.js';

/** The state of one conversion: the source file's folder and variables, and the warnings collected so far. */
export class ConversionContext {
  readonly warnings: Problem[] = [];
  /** Maps places in the converted config to the places in claude-code-router's file that they came from. */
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

  /**
   * Expands variables so that a value can be inspected. Values in the converted config should keep their references.
   */
  expand<T>(value: T): T {
    return expandVariables(value, this.variables).value;
  }

  /**
   * Makes a path absolute, so that it stays valid wherever the converted config is saved. A path that starts with a
   * variable is left as it is.
   */
  toAbsolutePath(given: string): string {
    return given.startsWith('${') ? given : resolvePath(given, this.folder, this.variables);
  }
}
