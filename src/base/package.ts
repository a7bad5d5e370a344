// Finds the files of ccr's own package. The build joins modules, so a path relative to a source file would lead astray.
import { createRequire } from 'node:module';
import path from 'node:path';

export const PACKAGE_ROOT = path.dirname(createRequire(import.meta.url).resolve('ccr-router/package.json'));

/** Returns the path of a file in the build. A script that is run by its path must be an entry in `scripts/bundle.mjs`. */
export function getBuiltPath(name: string): string {
  return path.join(PACKAGE_ROOT, 'dist', name);
}
