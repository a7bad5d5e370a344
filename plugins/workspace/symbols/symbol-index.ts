import { createHash } from 'node:crypto';
import path from 'node:path';
import { type Connection, type Database, openDatabase } from 'ccr-router/plugin-api';
import { listFiles, readFileStamp, readSource } from '../sources.js';
import { findLanguage } from './languages.js';
import { parseOutline } from './outline.js';
import { deleteFiles, MIGRATIONS, readStamps, saveFile } from './store.js';

export interface IndexOptions {
  /** The folder to index, with its symbolic links resolved. */
  root: string;
  dataDir: string;
  warn(message: string): void;
  signal?: AbortSignal;
  onProgress?(done: number, total: number): void;
}

export interface IndexUpdate {
  /** Every file under the root, source or not. */
  files: string[];
  /** How many source files were new or had changed. */
  changed: number;
}

const MAX_LOCK_WAIT_MS = 2000;

/** Brings the index of a root up to date, then runs `query` on it. */
export async function queryIndex<T>(
  options: IndexOptions,
  query: (db: Connection, update: IndexUpdate) => T,
): Promise<T> {
  const name = createHash('sha256').update(options.root).digest('hex').slice(0, 16);
  const file = path.join(options.dataDir, 'symbols', `${name}.db`);
  const database = await openDatabase(file, { migrations: MIGRATIONS, busyMs: MAX_LOCK_WAIT_MS, warn: options.warn });
  try {
    const update = await updateIndex(database, options);
    return database.write((db) => query(db, update));
  } finally {
    database.close();
  }
}

/** Each file is saved in its own transaction, so an interrupted update keeps its progress. */
async function updateIndex(database: Database, { root, signal, onProgress }: IndexOptions): Promise<IndexUpdate> {
  const unvisited = database.write(readStamps);
  const files = await listFiles(root, signal);
  let changed = 0;
  for (const [done, file] of files.entries()) {
    signal?.throwIfAborted();
    onProgress?.(done, files.length);
    const language = findLanguage(file);
    const stamp = language && (await readFileStamp(root, file));
    if (!language || !stamp) continue;
    if (unvisited.get(file) !== stamp) {
      const source = await readSource(root, file);
      const content = 'text' in source ? await parseOutline(source.text, language) : source;
      database.write((db) =>
        saveFile(db, { path: file, stamp, language: language.name }, content ?? { skipped: 'too slow to parse' }),
      );
      changed++;
    }
    unvisited.delete(file);
  }
  database.write((db) => deleteFiles(db, unvisited.keys()));
  return { files, changed };
}
