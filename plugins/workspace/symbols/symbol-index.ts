import { createHash } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import { type Connection, type Database, openDatabase } from 'ccr-router';
import { listFiles, readSource, stampOf } from './files.js';
import { languageOf } from './languages.js';
import { outlineOf } from './outline.js';
import { forget, MIGRATIONS, save, stamps } from './store.js';

export interface UpdateOptions {
  signal?: AbortSignal;
  onProgress?(done: number, total: number): void;
}

export interface Update {
  /** With its links resolved. */
  root: string;
  /** Every file under the root, source or not. */
  files: string[];
  /** How many were new or had changed. */
  changed: number;
}

const BUSY_MS = 2000;

/** The index of one root. It opens on first use. */
export class SymbolIndex {
  readonly #root: string;
  readonly #dataDir: string;
  readonly #warn: (message: string) => void;
  readonly #closing = new AbortController();
  #database: Database | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(root: string, dataDir: string, warn: (message: string) => void) {
    this.#root = root;
    this.#dataDir = dataDir;
    this.#warn = warn;
  }

  /** Brings the index up to date, then runs `query` on it. Callers take turns, so no file is parsed twice. */
  current<T>(query: (db: Connection, update: Update) => T, options: UpdateOptions = {}): Promise<T> {
    const signal = AbortSignal.any([this.#closing.signal, ...(options.signal ? [options.signal] : [])]);
    const result = this.#queue.then(async () => {
      const root = await fs.realpath(this.#root);
      const database = await this.#open(root);
      const transact: Transact = (work) => {
        // Also keeps a closed database from connecting again.
        signal.throwIfAborted();
        return database.write(work);
      };
      const update = await refresh(root, transact, { ...options, signal });
      return transact((db) => query(db, update));
    });
    this.#queue = result.catch(() => {});
    return result;
  }

  close(): void {
    this.#closing.abort(new Error('The symbol index is closed.'));
    this.#database?.close();
  }

  async #open(root: string): Promise<Database> {
    const name = createHash('sha256').update(root).digest('hex').slice(0, 16);
    this.#database ??= await openDatabase(path.join(this.#dataDir, 'symbols', `${name}.db`), {
      migrations: MIGRATIONS,
      busyMs: BUSY_MS,
      warn: this.#warn,
    });
    return this.#database;
  }
}

type Transact = <T>(work: (db: Connection) => T) => T;

/** Each file is saved on its own, so an interrupted run keeps what it did. */
async function refresh(root: string, transact: Transact, { signal, onProgress }: UpdateOptions): Promise<Update> {
  const unseen = transact(stamps);
  const files = await listFiles(root, signal);
  let changed = 0;
  for (const [done, file] of files.entries()) {
    signal?.throwIfAborted();
    onProgress?.(done, files.length);
    const language = languageOf(file);
    const stamp = language && (await stampOf(root, file));
    if (!language || !stamp) continue;
    if (unseen.get(file) !== stamp) {
      const source = await readSource(root, file);
      const content = 'text' in source ? await outlineOf(source.text, language) : source;
      transact((db) =>
        save(db, { path: file, stamp, language: language.name }, content ?? { skipped: 'too slow to parse' }),
      );
      changed++;
    }
    unseen.delete(file);
  }
  transact((db) => forget(db, unseen.keys()));
  return { root, files, changed };
}
