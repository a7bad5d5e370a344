import fs from 'node:fs/promises';
import path from 'node:path';

// Windows and macOS accept other spellings of `.git`: any case, the short name `git~1`, trailing dots or spaces, a
// `:stream` suffix, and invisible format characters.
const GIT_FOLDER = /^(\.git|git~\d)[. ]*(:.*)?$/i;
const IGNORED_IN_NAMES = /\p{Cf}/gu;

export function isInGitFolder(file: string): boolean {
  return file.split(/[/\\]/).some((part) => GIT_FOLDER.test(part.replace(IGNORED_IN_NAMES, '')));
}

/**
 * Returns the real path of `rawPath`, which need not exist yet. Throws if it is outside the root or inside `.git`.
 * `root` must already have its symbolic links resolved.
 */
export async function resolveInsideRoot(root: string, rawPath: string): Promise<string> {
  const assertAllowed = (full: string): string => {
    const relative = path.relative(root, full);
    if (relative.split(path.sep)[0] === '..' || path.isAbsolute(relative)) {
      throw new Error(`${rawPath} is outside the workspace.`);
    }
    if (isInGitFolder(relative)) throw new Error(`${rawPath} is inside .git, which is off limits.`);
    return full;
  };
  const resolveLinks = async (full: string): Promise<string> => {
    const real = await fs.realpath(full).catch(() => undefined);
    if (real) return real;
    if (await fs.lstat(full).catch(() => undefined)) throw new Error(`${rawPath} goes through a broken link.`);
    if (full === root) throw new Error("The workspace's root is gone.");
    return path.join(await resolveLinks(path.dirname(full)), path.basename(full));
  };
  return assertAllowed(await resolveLinks(assertAllowed(path.resolve(root, rawPath))));
}

/** Returns the path relative to the root, with forward slashes. */
export function toRelativePath(root: string, full: string): string {
  return path.relative(root, full).split(path.sep).join('/') || '.';
}
