// A SQLite file that several processes share: owner-only, in WAL mode, versioned, and set aside when it is damaged.
import fs from 'node:fs';
import path from 'node:path';
import { DatabaseSync, type DatabaseSyncInstance } from '@photostructure/sqlite';
import { errorCode, errorMessage } from '../base/thrown.js';

/** What `node:sqlite` has too. Opening, closing and transactions are left to `Database`. */
export type Connection = Pick<DatabaseSyncInstance, 'exec' | 'prepare'>;

export interface DatabaseOptions {
  /** The SQL that leads to each version, from version 1 on. An entry that has been released never changes. */
  migrations: string[];
  /** How long a statement waits for another process's lock. It blocks the thread. */
  busyMs: number;
  warn(message: string): void;
}

const CORRUPTION_ERROR =
  /file is not a database|disk image is malformed|malformed database schema|unsupported file format/;
const MAX_WAL_BYTES = 16 * 1024 * 1024;

// A statement does not keep its connection alive, and crashes the process if used after that has been collected.
const openConnections = new Set<DatabaseSyncInstance>();

/** It connects on first use, and again when the file has been removed or replaced. */
export class Database {
  readonly #file: string;
  readonly #options: DatabaseOptions;
  #connection: DatabaseSyncInstance | undefined;
  #inode: bigint | undefined;

  constructor(file: string, options: DatabaseOptions) {
    this.#file = file;
    this.#options = options;
  }

  /** Runs `work` on one snapshot. Gives `undefined` when there is no file. */
  read<T>(work: (connection: Connection) => T): T | undefined {
    if (findInode(this.#file) === undefined) return undefined;
    try {
      return this.#run('DEFERRED', work);
    } catch (error) {
      if (!CORRUPTION_ERROR.test(errorMessage(error))) throw error;
      // Writes may never touch the damaged page, so a reader cannot leave this to them.
      throw new Error(this.#setAside(error));
    }
  }

  /** Runs `work` in a transaction. If the file proves damaged, `work` runs again on a new one. */
  write<T>(work: (connection: Connection) => T): T {
    try {
      return this.#run('IMMEDIATE', work);
    } catch (error) {
      if (!CORRUPTION_ERROR.test(errorMessage(error))) throw error;
      this.#options.warn(`${this.#file}: ${this.#setAside(error)}.`);
      return this.#run('IMMEDIATE', work);
    }
  }

  close(): void {
    try {
      // SQLite would empty the WAL only once every statement has been collected.
      this.#connection?.exec('PRAGMA busy_timeout = 0; PRAGMA wal_checkpoint(TRUNCATE)');
    } catch {
      // Nothing is lost: the next connection reads the WAL.
    }
    this.#disconnect();
  }

  #disconnect(): void {
    const connection = this.#connection;
    this.#connection = undefined;
    if (!connection) return;
    connection.close();
    openConnections.delete(connection);
  }

  #run<T>(mode: TransactionMode, work: (connection: Connection) => T): T {
    const connection = this.#connect();
    if (this.#checkVersion(connection) < this.#options.migrations.length) this.#migrate(connection);
    return runTransaction(connection, mode, () => {
      // A newer ccr may migrate the file at any moment.
      this.#checkVersion(connection);
      return work(connection);
    });
  }

  #connect(): DatabaseSyncInstance {
    if (this.#connection && this.#inode === findInode(this.#file)) return this.#connection;
    this.#disconnect();
    createPrivateFile(this.#file);
    this.#inode = findInode(this.#file);
    const connection = new DatabaseSync(this.#file);
    openConnections.add(connection);
    this.#connection = connection;
    connection.exec(`PRAGMA busy_timeout = ${this.#options.busyMs}`);
    connection.exec(`PRAGMA synchronous = NORMAL; PRAGMA journal_size_limit = ${MAX_WAL_BYTES}`);
    return connection;
  }

  #checkVersion(connection: Connection): number {
    const version = pragma(connection, 'user_version');
    if (version <= this.#options.migrations.length) return version;
    throw new Error(`it has format ${version}, from a newer ccr, and is left as it is. Upgrade ccr`);
  }

  #migrate(connection: DatabaseSyncInstance): void {
    const { migrations } = this.#options;
    connection.exec('PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL');
    runTransaction(connection, 'IMMEDIATE', () => {
      for (const sql of migrations.slice(this.#checkVersion(connection))) connection.exec(sql);
      connection.exec(`PRAGMA user_version = ${migrations.length}`);
    });
  }

  /** Returns what to tell the user. */
  #setAside(cause: unknown): string {
    const damage = `it was damaged (${errorMessage(cause)})`;
    // Another process may have done it already, and its new file must stay.
    if (findInode(this.#file) !== this.#inode) return damage;
    const aside = `${this.#file}.damaged-${Date.now()}`;
    // Windows cannot rename an open file. Elsewhere closing comes last, since it would remove the WAL.
    if (process.platform === 'win32') this.#disconnect();
    for (const suffix of ['-wal', '-shm', '']) {
      if (fs.existsSync(this.#file + suffix)) fs.renameSync(this.#file + suffix, aside + suffix);
    }
    this.#disconnect();
    return `${damage}, and is kept as ${aside}. A new file takes its place`;
  }
}

export function pragma(connection: Connection, name: string): number {
  return Number(connection.prepare(`PRAGMA ${name}`).get()[name]);
}

type TransactionMode = 'DEFERRED' | 'IMMEDIATE';

function runTransaction<T>(connection: DatabaseSyncInstance, mode: TransactionMode, work: () => T): T {
  connection.exec(`BEGIN ${mode}`);
  try {
    const result = work();
    connection.exec('COMMIT');
    return result;
  } finally {
    if (connection.isTransaction) connection.exec('ROLLBACK');
  }
}

function findInode(file: string): bigint | undefined {
  return fs.statSync(file, { bigint: true, throwIfNoEntry: false })?.ino;
}

/** SQLite gives its other files the mode of this one. */
function createPrivateFile(file: string): void {
  fs.mkdirSync(path.dirname(file), { recursive: true, mode: 0o700 });
  try {
    // Opening and closing a file that exists would drop this process's locks on it.
    fs.writeFileSync(file, '', { flag: 'wx', mode: 0o600 });
  } catch (error) {
    if (errorCode(error) !== 'EEXIST') throw error;
  }
}
