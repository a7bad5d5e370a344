import type { Database, DatabaseOptions } from '../store/database.js';

/** A SQLite file that several processes may share: owner-only, versioned, and set aside when it is damaged. */
export async function openDatabase(file: string, options: DatabaseOptions): Promise<Database> {
  // It is imported here, so that a plugin with no database does not load SQLite.
  const store = await import('../store/database.js');
  return new store.Database(file, options);
}
