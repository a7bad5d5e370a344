import fs from 'node:fs';
import path from 'node:path';

/** Whether `file` is `folder` or lies below it. */
export function isWithin(file: string, folder: string): boolean {
  const relative = path.relative(folder, file);
  return relative.split(path.sep)[0] !== '..' && !path.isAbsolute(relative);
}

/** Resolves symbolic links, as a launch does when it records its folder. The folder may no longer exist. */
export function resolveFolder(folder: string): string {
  return fs.existsSync(folder) ? fs.realpathSync(folder) : path.resolve(folder);
}
