// The request history, kept in `history.db` in CCR_HOME. Rows are queued here, and a worker thread writes them in
// batches.
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { getBuiltPath } from '../../base/package.js';
import { Thread } from '../../base/thread.js';
import { errorMessage } from '../../base/thrown.js';
import { ConfigError } from '../../config/config-error.js';
import { asksAboutAttempts } from './attempts.js';
import type {
  AttemptReport,
  FilterChoices,
  HistoryFilter,
  HistoryLimits,
  HistoryReader,
  OverviewQuery,
  RequestPage,
  RequestQuery,
  RequestRow,
  SessionPage,
  SessionQuery,
  UsageOverview,
  UsageQuery,
  UsageReport,
} from './types.js';
import type { HistoryOperations } from './worker.js';

const FLUSH_MS = 250;
/** Each write has a fixed cost, which a batch of this size spreads thin. A larger one lingers in both heaps. */
const BATCH_ROWS = 500;
const RETRY_MS = 500;
const FINAL_RETRY_MS = 100;
/** How many rows may wait while the file cannot be written. */
const MAX_BACKLOG_ROWS = 20_000;

export interface History extends HistoryReader {
  /** Never throws or waits. This object's own queries see the row at once, and other processes within a second. */
  add(row: RequestRow): void;
  /** Starts the thread that writes, so that `close` does not have to wait for it to load. */
  preload(): void;
  /** Set once rows have been dropped. */
  readonly loss: string | undefined;
}

export interface HistoryOptions {
  /** Called at each write. Without it, nothing is pruned. */
  limits?(): HistoryLimits;
  /** Called when writing fails or rows are dropped. A failed query rejects instead. */
  warn?(message: string): void;
}

export function getHistoryPath(home: string): string {
  return path.join(home, 'history.db');
}

/** The file is not opened until the history is used, and only a write creates it. */
export function openHistory(home: string, options: HistoryOptions = {}): History {
  return new BatchedHistory(getHistoryPath(home), options);
}

class BatchedHistory implements History {
  loss: string | undefined;
  readonly #file: string;
  readonly #options: HistoryOptions;
  readonly #thread: Thread<HistoryOperations>;
  /** The rows that wait to be written. They are held as JSON, which is cheaper to keep and to pass to a thread. */
  #backlog: string[] = [];
  #dropped = 0;
  #reported = 0;
  #timer: NodeJS.Timeout | undefined;
  #writing: Promise<void> | undefined;
  /** The error message of the last write, if it failed. */
  #writeError: string | undefined;
  #closing: Promise<void> | undefined;

  constructor(file: string, options: HistoryOptions) {
    this.#file = file;
    this.#options = options;
    this.#thread = new Thread(getBuiltPath('src/store/history/worker.js'), {
      data: file,
      onMessage: options.warn,
      delaysExit: true,
    });
  }

  add(row: RequestRow): void {
    if (this.#closing) return;
    if (this.#backlog.length < MAX_BACKLOG_ROWS) this.#backlog.push(JSON.stringify(row));
    else this.#dropped++;
    if (this.#backlog.length === BATCH_ROWS && !this.#writeError) void this.#flush();
    else this.#timer ??= setTimeout(() => this.#flush(), FLUSH_MS);
  }

  preload(): void {
    // If the thread cannot start, the first write reports that.
    this.#thread.call('ping', undefined).catch(() => {});
  }

  getUsage(query: UsageQuery): Promise<UsageReport> {
    return this.#read(() => this.#thread.call('usage', query));
  }

  getOverview(query: OverviewQuery): Promise<UsageOverview> {
    return this.#read(() => this.#thread.call('overview', query));
  }

  listFilterChoices(): Promise<FilterChoices> {
    return this.#readWithAttempts(() => this.#thread.call('filterChoices', undefined));
  }

  getAttempts(filter: HistoryFilter): Promise<AttemptReport> {
    return this.#readWithAttempts(() => this.#thread.call('attempts', filter));
  }

  listSessions(query: SessionQuery): Promise<SessionPage> {
    return this.#readWithAttempts(() => this.#thread.call('sessions', query));
  }

  listRequests(query: RequestQuery): Promise<RequestPage> {
    const list = (): Promise<RequestPage> => this.#thread.call('requests', query);
    return asksAboutAttempts(query) ? this.#readWithAttempts(list) : this.#read(list);
  }

  findRequest(id: string): Promise<RequestRow | undefined> {
    return this.#read(() => this.#thread.call('request', id));
  }

  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  async #close(): Promise<void> {
    await this.#flush();
    // A failed write is tried once more, because SQLite does not wait for every lock. When two processes create the
    // file together, a write can fail immediately.
    if (this.#writeError) await sleep(FINAL_RETRY_MS).then(() => this.#flush());
    this.#dropped += this.#backlog.splice(0).length;
    this.#reportDropped();
    if (!this.#thread.isRunning) return;
    await this.#thread
      .call('close', undefined)
      .catch((error) => this.#options.warn?.(`${this.#file}: ${errorMessage(error)}`));
    await this.#thread.stop();
  }

  async #read<T>(query: () => Promise<T>): Promise<T> {
    // Queued rows are written first, unless the last write failed. That write would probably wait and fail again,
    // whereas a lock does not block reading.
    if (!this.#writeError) await this.#flush();
    try {
      return await query();
    } catch (error) {
      throw new ConfigError(this.#file, [{ place: '', message: `cannot be read: ${errorMessage(error)}` }]);
    }
  }

  /** First sums the attempts that an older router recorded. That goes in steps, so that other calls get their turn. */
  #readWithAttempts<T>(query: () => Promise<T>): Promise<T> {
    return this.#read(async () => {
      let isBehind = true;
      while (isBehind && !this.#closing) isBehind = await this.#thread.call('sumAttempts', undefined);
      if (isBehind) throw new Error('it was closed');
      return query();
    });
  }

  /**
   * Runs one write at a time, so that when the file is slow, rows wait in the bounded backlog and batches do not pile
   * up.
   */
  async #flush(): Promise<void> {
    if (this.#writing) await this.#writing;
    this.#writing ??= this.#write().finally(() => {
      this.#writing = undefined;
    });
    await this.#writing;
  }

  async #write(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const batch = this.#backlog.splice(0);
    if (batch.length === 0) return;
    try {
      await this.#thread.call('write', { rows: `[${batch.join()}]`, limits: this.#options.limits?.() });
      this.#reportDropped();
      this.#writeError = undefined;
    } catch (error) {
      const message = errorMessage(error);
      if (message !== this.#writeError) this.#options.warn?.(`${this.#file} cannot be written: ${message}.`);
      this.#writeError = message;
      this.#backlog = batch.concat(this.#backlog);
      this.#dropped += this.#backlog.splice(MAX_BACKLOG_ROWS).length;
      clearTimeout(this.#timer);
      this.#timer = this.#closing ? undefined : setTimeout(() => this.#flush(), RETRY_MS).unref();
    }
  }

  #reportDropped(): void {
    if (this.#dropped === this.#reported) return;
    this.#reported = this.#dropped;
    this.loss = `Requests left out of ${this.#file}: ${this.#dropped} (${this.#writeError ?? 'the disk is too slow'}).`;
    this.#options.warn?.(this.loss);
  }
}
