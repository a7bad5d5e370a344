import path from 'node:path';
import { type Connection, type Database, openDatabase } from 'ccr-router/plugin-api';
import { getErrorMessage } from '../common/errors.js';

export const DAY_MS = 86_400_000;
export const RETENTION_MS = 90 * DAY_MS;

/**
 * `words` is the full-text index of `memories`. `recalls` has a copy of each conversation's recall, and `seen` has
 * hashes of the sentences that have already been processed.
 */
const MIGRATIONS = [
  `CREATE TABLE memories (
     id INTEGER PRIMARY KEY AUTOINCREMENT, client TEXT NOT NULL, project TEXT NOT NULL, kind TEXT NOT NULL,
     author TEXT NOT NULL, text TEXT NOT NULL, importance REAL NOT NULL, at INTEGER NOT NULL
   );
   CREATE INDEX memories_by_scope ON memories (client, project, at);
   CREATE INDEX memories_by_client ON memories (client, at);
   CREATE INDEX memories_by_age ON memories (at);
   CREATE VIRTUAL TABLE words USING fts5(text, content = memories, content_rowid = id, tokenize = 'porter unicode61');
   CREATE TRIGGER added AFTER INSERT ON memories BEGIN INSERT INTO words (rowid, text) VALUES (new.id, new.text); END;
   CREATE TRIGGER removed AFTER DELETE ON memories BEGIN
     INSERT INTO words (words, rowid, text) VALUES ('delete', old.id, old.text);
   END;
   CREATE TABLE recalls (conversation TEXT PRIMARY KEY, text TEXT NOT NULL, at INTEGER NOT NULL);
   CREATE INDEX recalls_by_age ON recalls (at);
   CREATE TABLE seen (digest TEXT PRIMARY KEY, at INTEGER NOT NULL) WITHOUT ROWID;
   CREATE INDEX seen_by_age ON seen (at);`,
];

/** The SQLite file that holds the memories. Errors from `read` and `write` start with the file's path. */
export class MemoryStore {
  readonly #file: string;
  readonly #database: Database;

  private constructor(file: string, database: Database) {
    this.#file = file;
    this.#database = database;
  }

  static async open(dataDir: string, busyMs: number, warn: (message: string) => void): Promise<MemoryStore> {
    const file = path.join(dataDir, 'memory.db');
    return new MemoryStore(file, await openDatabase(file, { migrations: MIGRATIONS, busyMs, warn }));
  }

  /** Returns undefined if the file does not exist yet. */
  read<T>(work: (db: Connection) => T): T | undefined {
    return this.#runWithFileInErrors(() => this.#database.read(work));
  }

  write<T>(work: (db: Connection) => T): T {
    return this.#runWithFileInErrors(() => this.#database.write(work));
  }

  close(): void {
    this.#database.close();
  }

  #runWithFileInErrors<T>(work: () => T): T {
    try {
      return work();
    } catch (cause) {
      throw new Error(`${this.#file}: ${getErrorMessage(cause)}`, { cause });
    }
  }
}

export function dropExpired(db: Connection, now: number): void {
  for (const table of ['memories', 'recalls', 'seen'])
    db.prepare(`DELETE FROM ${table} WHERE at < ?`).run(now - RETENTION_MS);
}
