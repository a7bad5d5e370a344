import fs from 'node:fs';
import path from 'node:path';
import { type FSWatcher, watch } from 'chokidar';

const DEBOUNCE_MS = 50;

/** Returns a string that changes whenever the file is changed, created or removed. */
export function readFileStamp(file: string): string {
  try {
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    return stats ? `${stats.ino}:${stats.size}:${stats.mtimeMs}:${stats.ctimeMs}` : 'absent';
  } catch {
    return 'unreadable';
  }
}

/** Calls `onChange` shortly after a watched file is saved, created or removed. Files can be added at any time. */
export class FileWatcher {
  readonly #files = new Set<string>();
  readonly #watcher: FSWatcher;
  #timer: NodeJS.Timeout | undefined;

  constructor(onChange: () => void, onError: (error: unknown) => void) {
    // Folders are watched, since a file may not exist yet and editors save by renaming.
    const isWanted = (entry: string): boolean =>
      [...this.#files].some((file) => file === path.resolve(entry) || path.dirname(file) === path.resolve(entry));
    this.#watcher = watch([], { ignoreInitial: true, depth: 0, ignored: (entry) => !isWanted(entry) })
      .on('error', onError)
      .on('all', () => {
        clearTimeout(this.#timer);
        this.#timer = setTimeout(onChange, DEBOUNCE_MS);
      });
  }

  add(files: Iterable<string>): void {
    const added = [...files].filter((file) => !this.#files.has(file));
    for (const file of added) this.#files.add(file);
    this.#watcher.add([...new Set(added.map((file) => path.dirname(file)))]);
  }

  async close(): Promise<void> {
    clearTimeout(this.#timer);
    await this.#watcher.close();
  }
}
