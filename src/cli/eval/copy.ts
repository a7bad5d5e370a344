import fs from 'node:fs';
import path from 'node:path';
import { isWithin } from '../common/paths.js';

/**
 * Copies the files of `from` over those of `to`. Whatever is in the way is removed first, so nothing is ever written
 * through a link. Links are copied as links, and pipes and sockets not at all.
 */
export function copyOver(from: string, to: string, isWanted: (file: string) => boolean = () => true): void {
  if (!fs.lstatSync(to, { throwIfNoEntry: false })?.isDirectory()) {
    fs.rmSync(to, { force: true });
    fs.mkdirSync(to);
  }
  for (const entry of fs.readdirSync(from, { withFileTypes: true })) {
    const [source, copy] = [path.join(from, entry.name), path.join(to, entry.name)];
    if (!isWanted(source)) continue;
    if (entry.isDirectory()) {
      copyOver(source, copy, isWanted);
      continue;
    }
    fs.rmSync(copy, { recursive: true, force: true });
    if (entry.isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(source), copy);
    if (!entry.isFile()) continue;
    fs.copyFileSync(source, copy);
    // A package may be installed read-only, and the agent has to edit its tasks' files.
    fs.chmodSync(copy, fs.statSync(source).mode | 0o600);
  }
}

/**
 * Copies what an agent left in `work`. It leaves out the links that lead elsewhere, such as to the task's solution. It
 * also leaves out `.git`, whose settings can name a program for git to run, and Claude Code runs git outside its sandbox.
 */
export function copyResult(work: string, to: string): void {
  if (!fs.lstatSync(work, { throwIfNoEntry: false })?.isDirectory()) {
    fs.mkdirSync(to, { recursive: true });
    return;
  }
  const staysInside = (link: string): boolean => {
    const target = fs.readlinkSync(link);
    if (path.isAbsolute(target) || !isWithin(path.resolve(link, '..', target), work)) return false;
    return fs.existsSync(link) && isWithin(fs.realpathSync.native(link), fs.realpathSync.native(work));
  };
  copyOver(work, to, (file) => {
    if (path.basename(file).toLowerCase() === '.git') return false;
    const stats = fs.lstatSync(file);
    return stats.isSymbolicLink() ? staysInside(file) : !isPlaceholder(stats);
  });
}

/** The sandbox mounts over names such as `.bashrc`. If it is killed, an empty read-only file stays in place of each. */
function isPlaceholder(stats: fs.Stats): boolean {
  return stats.isFile() && stats.size === 0 && (stats.mode & 0o222) === 0;
}
