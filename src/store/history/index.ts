// The request history: `history.db` in CCR_HOME. Rows are gathered here, and written in batches by a worker thread.
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Thread } from '../../base/thread.js';
import { errorMessage } from '../../base/thrown.js';
import { ConfigError } from '../../config/config-error.js';
import type { HistoryReader, Limits, RequestPage, RequestQuery, RequestRow, UsageQuery, UsageReport } from './types.js';
import type { Operations } from './worker.js';

const FLUSH_MS = 250;
/** A batch of this size is cheap to collect; a larger one lingers in both threads' heaps. */
const BATCH_ROWS = 100;
const RETRY_MS = 500;
const LAST_TRY_MS = 100;
/** Rows that may wait while the file cannot be written. */
const LONGEST_BACKLOG = 20_000;

export interface History extends HistoryReader {
  /** Never throws or waits. This object's own queries see the row at once, and other processes within a second. */
  add(row: RequestRow): void;
}

export interface HistoryOptions {
  /** Asked at each write. Without it nothing is pruned. */
  limits?(): Limits;
  /** Told of trouble with writing. A query that fails rejects instead. */
  warn?(message: string): void;
}

export function historyFile(home: string): string {
  return path.join(home, 'history.db');
}

/** Touches nothing until it is used, and only a write creates the file. */
export function openHistory(home: string, options: HistoryOptions = {}): History {
  return new BatchedHistory(historyFile(home), options);
}

class BatchedHistory implements History {
  readonly #file: string;
  readonly #options: HistoryOptions;
  readonly #thread: Thread<Operations>;
  /** As JSON, which is lighter to hold and to hand to a thread. */
  #backlog: string[] = [];
  #dropped = 0;
  #timer: NodeJS.Timeout | undefined;
  #writing: Promise<void> | undefined;
  /** Why the last write failed. */
  #trouble: string | undefined;
  #closing: Promise<void> | undefined;

  constructor(file: string, options: HistoryOptions) {
    this.#file = file;
    this.#options = options;
    this.#thread = new Thread(new URL('worker.js', import.meta.url), { data: file, onMessage: options.warn });
  }

  add(row: RequestRow): void {
    if (this.#closing) return;
    if (this.#backlog.length < LONGEST_BACKLOG) this.#backlog.push(JSON.stringify(row));
    else this.#dropped++;
    if (this.#backlog.length === BATCH_ROWS && !this.#trouble) void this.#flush();
    else this.#timer ??= setTimeout(() => this.#flush(), FLUSH_MS);
  }

  usage(query: UsageQuery): Promise<UsageReport> {
    return this.#read(() => this.#thread.call('usage', query));
  }

  requests(query: RequestQuery): Promise<RequestPage> {
    return this.#read(() => this.#thread.call('requests', query));
  }

  request(id: string): Promise<RequestRow | undefined> {
    return this.#read(() => this.#thread.call('request', id));
  }

  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  async #close(): Promise<void> {
    await this.#flush();
    // SQLite does not wait for every lock: two processes that create the file together can fail at once.
    if (this.#trouble) await sleep(LAST_TRY_MS).then(() => this.#flush());
    this.#dropped += this.#backlog.splice(0).length;
    this.#reportDropped();
    if (!this.#thread.isRunning) return;
    await this.#thread
      .call('close', undefined)
      .catch((error) => this.#options.warn?.(`${this.#file}: ${errorMessage(error)}`));
    await this.#thread.stop();
  }

  async #read<T>(query: () => Promise<T>): Promise<T> {
    // A lock stops only writers, so a reader does not wait for a write that is likely to fail again.
    if (!this.#trouble) await this.#flush();
    try {
      return await query();
    } catch (error) {
      throw new ConfigError(this.#file, [{ place: '', message: `cannot be read: ${errorMessage(error)}` }]);
    }
  }

  /** One write runs at a time, so that a slow file holds back a bounded backlog and not a queue of batches. */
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
      this.#trouble = undefined;
      this.#reportDropped();
    } catch (error) {
      const trouble = errorMessage(error);
      if (trouble !== this.#trouble) this.#options.warn?.(`${this.#file} cannot be written: ${trouble}.`);
      this.#trouble = trouble;
      this.#backlog = batch.concat(this.#backlog);
      this.#dropped += this.#backlog.splice(LONGEST_BACKLOG).length;
      clearTimeout(this.#timer);
      this.#timer = this.#closing ? undefined : setTimeout(() => this.#flush(), RETRY_MS).unref();
    }
  }

  #reportDropped(): void {
    if (this.#dropped > 0) this.#options.warn?.(`Requests left out of ${this.#file}: ${this.#dropped}.`);
    this.#dropped = 0;
  }
}
