import { createHash } from 'node:crypto';
import path from 'node:path';
import { type Connection, type Database, openDatabase } from 'ccr-router/plugin-api';
import { listFiles, readSource, stampOf } from '../sources.js';
import { languageOf } from './languages.js';
import { outlineOf } from './outline.js';
import { forget, MIGRATIONS, save, stamps } from './store.js';

export interface IndexOptions {
  /** With its links resolved. */
  root: string;
  dataDir: string;
  warn(message: string): void;
  signal?: AbortSignal;
  onProgress?(done: number, total: number): void;
}

export interface Update {
  /** Every file under the root, source or not. */
  files: string[];
  /** How many were new or had changed. */
  changed: number;
}

const BUSY_MS = 2000;

/** Brings the index of a root up to date, then runs `query` on it. */
export async function queryIndex<T>(options: IndexOptions, query: (db: Connection, update: Update) => T): Promise<T> {
  const name = createHash('sha256').update(options.root).digest('hex').slice(0, 16);
  const file = path.join(options.dataDir, 'symbols', `${name}.db`);
  const database = await openDatabase(file, { migrations: MIGRATIONS, busyMs: BUSY_MS, warn: options.warn });
  try {
    const update = await refresh(database, options);
    return database.write((db) => query(db, update));
  } finally {
    database.close();
  }
}

/** Each file is saved on its own, so an interrupted run keeps what it did. */
async function refresh(database: Database, { root, signal, onProgress }: IndexOptions): Promise<Update> {
  const unseen = database.write(stamps);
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
      database.write((db) =>
        save(db, { path: file, stamp, language: language.name }, content ?? { skipped: 'too slow to parse' }),
      );
      changed++;
    }
    unseen.delete(file);
  }
  database.write((db) => forget(db, unseen.keys()));
  return { files, changed };
}
