// The files under a root. Paths are relative, with forward slashes, and `root` has no link in it.
import { execFile } from 'node:child_process';
import fs from 'node:fs/promises';
import path from 'node:path';
import { promisify } from 'node:util';
import { inheritedVariables } from './command.js';

export type Source = { text: string } | { skipped: string };

const LARGEST_FILE = 512 * 1024;
const LONGEST_MEAN_LINE = 1000;
const LISTING_MS = 60_000;
const LARGEST_LISTING = 256 * 1024 * 1024;
const NOT_WALKED = /^(\..*|node_modules|__pycache__|venv)$/;

export async function listFiles(root: string, signal?: AbortSignal): Promise<string[]> {
  const files = (await listByGit(root, signal)) ?? (await walk(root, '', signal));
  return [...new Set(files)].filter((file) => !/(^|\/)\.git(\/|$)/i.test(file)).sort();
}

/** Gives `undefined` without git, outside a repository, and in a folder that is ignored as a whole. */
async function listByGit(root: string, signal?: AbortSignal): Promise<string[] | undefined> {
  // A repository's own config could name a program as its monitor.
  const git = (...args: string[]): Promise<string | undefined> =>
    promisify(execFile)('git', ['-c', 'core.fsmonitor=false', '-c', 'safe.bareRepository=explicit', ...args], {
      cwd: root,
      env: inheritedVariables(),
      timeout: LISTING_MS,
      signal,
      maxBuffer: LARGEST_LISTING,
    }).then(
      ({ stdout }) => stdout,
      () => undefined,
    );
  const listing = await git('ls-files', '-z', '--cached', '--others', '--exclude-standard');
  if (listing === '' && (await git('check-ignore', root))) return undefined;
  return listing?.split('\0').filter(Boolean);
}

async function walk(root: string, folder: string, signal?: AbortSignal): Promise<string[]> {
  signal?.throwIfAborted();
  const found: string[][] = [];
  for (const entry of await fs.readdir(path.join(root, folder), { withFileTypes: true }).catch(() => [])) {
    const file = path.posix.join(folder, entry.name);
    if (entry.isFile()) found.push([file]);
    else if (entry.isDirectory() && !NOT_WALKED.test(entry.name)) found.push(await walk(root, file, signal));
  }
  return found.flat();
}

/** Changes whenever the file does. Gives `undefined` unless it is a plain file, reached through no link. */
export async function stampOf(root: string, file: string): Promise<string | undefined> {
  const full = path.join(root, file);
  try {
    const stats = await fs.lstat(full, { bigint: true });
    if (!stats.isFile() || (await fs.realpath(full)) !== full) return undefined;
    return `${stats.size}:${stats.mtimeNs}:${stats.ctimeNs}`;
  } catch {
    return undefined;
  }
}

export async function readSource(root: string, file: string): Promise<Source> {
  if (!(await stampOf(root, file))) return { skipped: 'not a plain file' };
  const full = path.join(root, file);
  try {
    if ((await fs.stat(full)).size > LARGEST_FILE) return { skipped: `over ${LARGEST_FILE / 1024} KB` };
    const text = await fs.readFile(full, 'utf8');
    if (text.includes('\0')) return { skipped: 'binary' };
    return text.length / text.split('\n').length > LONGEST_MEAN_LINE ? { skipped: 'minified' } : { text };
  } catch {
    return { skipped: 'unreadable' };
  }
}
