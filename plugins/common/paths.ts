import os from 'node:os';
import path from 'node:path';

/** Resolves a path that starts with `~` or is relative to `base`. */
export function resolvePath(rawPath: string, base: string): string {
  const expanded = rawPath.replace(/^~(?=$|[\\/])/, () => os.homedir());
  return path.resolve(base, expanded);
}
