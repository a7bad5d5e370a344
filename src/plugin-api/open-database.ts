import type { Database, DatabaseOptions } from '../store/database.js';

/**
 * Opens a SQLite file that several router processes may share. The file is created on the first write, and only its
 * owner can read it. A damaged file is set aside and replaced. Close the database in `onClose`.
 *
 * @example
 * ```ts
 * import path from 'node:path';
 *
 * const database = await openDatabase(path.join(host.dataDir, 'notes.db'), {
 *   migrations: ['CREATE TABLE notes (text TEXT NOT NULL)'],
 *   busyMs: 1000,
 *   warn: host.log.warn,
 * });
 * database.write((connection) => connection.prepare('INSERT INTO notes VALUES (?)').run('Use tabs.'));
 * ```
 */
export async function openDatabase(file: string, options: DatabaseOptions): Promise<Database> {
  // The import is lazy, so that a plugin with no database does not load SQLite.
  const store = await import('../store/database.js');
  return new store.Database(file, options);
}
