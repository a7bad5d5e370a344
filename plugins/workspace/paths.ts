import fs from 'node:fs/promises';
import path from 'node:path';

// Also the other spellings that Windows and macOS take for `.git`.
const GIT_FOLDER = /^(\.git|git~\d)[. ]*(:.*)?$/i;
const IGNORED_IN_NAMES = /\p{Cf}/gu;

export function isInGitFolder(file: string): boolean {
  return file.split(/[/\\]/).some((part) => GIT_FOLDER.test(part.replace(IGNORED_IN_NAMES, '')));
}

/** Where `given` really is, whether or not it exists yet. `root` has no link in it. */
export async function confine(root: string, given: string): Promise<string> {
  const check = (full: string): string => {
    const relative = path.relative(root, full);
    if (relative.split(path.sep)[0] === '..' || path.isAbsolute(relative)) {
      throw new Error(`${given} is outside the workspace.`);
    }
    if (isInGitFolder(relative)) throw new Error(`${given} is inside .git, which is off limits.`);
    return full;
  };
  const follow = async (full: string): Promise<string> => {
    const real = await fs.realpath(full).catch(() => undefined);
    if (real) return real;
    if (await fs.lstat(full).catch(() => undefined)) throw new Error(`${given} goes through a broken link.`);
    if (full === root) throw new Error("The workspace's root is gone.");
    return path.join(await follow(path.dirname(full)), path.basename(full));
  };
  return check(await follow(check(path.resolve(root, given))));
}

/** A path from the root, with forward slashes. */
export function fromRoot(root: string, full: string): string {
  return path.relative(root, full).split(path.sep).join('/') || '.';
}
