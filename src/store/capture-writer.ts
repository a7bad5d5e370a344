// Writes captures one at a time, without delaying requests, and keeps their folder within its size limit.
import fs from 'node:fs/promises';
import path from 'node:path';
import { writeFileAtomic } from '../base/atomic-write.js';
import { afterPendingIo } from '../base/event-loop.js';
import { errorMessage } from '../base/thrown.js';
import { getCapturePath, getCapturesFolder } from './captures.js';

export interface CaptureLimits {
  eachBytes: number;
  totalBytes: number;
}

export const CAPTURE_LIMITS: CaptureLimits = { eachBytes: 16 * 2 ** 20, totalBytes: 512 * 2 ** 20 };
/** The queue is bounded so that a stalled disk cannot fill the memory. */
const MAX_QUEUED_CAPTURES = 256;
/** Pruning leaves this share of the size limit free, so that the folder need not be listed for every capture. */
const HEADROOM = 0.05;
/**
 * Matches a capture, or the temporary file of an unfinished write. Any other file is the user's and is never removed.
 */
const CAPTURE_FILE_NAME = /^req_[\w-]+\.json((\.[\w-]+)?\.part)?$/;

export class CaptureWriter {
  readonly #home: string;
  readonly #totalBytes: number;
  readonly #warn: (message: string) => void;
  #queue = Promise.resolve();
  #queued = 0;
  /** How many bytes may be written before the folder has to be pruned again. */
  #freeBytes = 0;

  constructor(home: string, totalBytes: number, warn: (message: string) => void) {
    this.#home = home;
    this.#totalBytes = totalBytes;
    this.#warn = warn;
  }

  /** Queues a capture, and never throws. `build` returns the file's bytes, and is called just before the write. */
  add(id: string, build: () => Promise<Uint8Array>): void {
    const warnNotSaved = (reason: unknown): void =>
      this.#warn(`The capture of ${id} was not saved: ${errorMessage(reason)}`);
    if (this.#queued >= MAX_QUEUED_CAPTURES) {
      warnNotSaved('the disk is not keeping up');
      return;
    }
    this.#queued++;
    this.#queue = this.#queue
      .then(afterPendingIo)
      .then(async () => this.#write(id, await build()))
      .catch(warnNotSaved)
      .finally(() => this.#queued--);
  }

  /** Resolves when the captures added so far are written. It is `undefined` when none is waiting. */
  get pending(): Promise<void> | undefined {
    return this.#queued > 0 ? this.#queue : undefined;
  }

  async #write(id: string, bytes: Uint8Array): Promise<void> {
    await fs.mkdir(getCapturesFolder(this.#home), { recursive: true, mode: 0o700 });
    if (bytes.length > this.#freeBytes) await this.#prune(bytes.length);
    this.#freeBytes -= bytes.length;
    await writeFileAtomic(getCapturePath(this.#home, id), bytes);
  }

  /** Removes the oldest captures, including those of other routers, until `needed` more bytes fit. */
  async #prune(needed: number): Promise<void> {
    const folder = getCapturesFolder(this.#home);
    const found = await Promise.all(
      (await fs.readdir(folder))
        .filter((name) => CAPTURE_FILE_NAME.test(name))
        .map((name) => path.join(folder, name))
        .map(async (file) => ({ file, stats: await fs.stat(file).catch(() => undefined) })),
    );
    const reservedBytes = needed + this.#totalBytes * HEADROOM;
    let used = reservedBytes;
    for (const { file, stats } of found.sort((a, b) => (b.stats?.mtimeMs ?? 0) - (a.stats?.mtimeMs ?? 0))) {
      used += stats?.size ?? 0;
      if (used > this.#totalBytes) await fs.rm(file, { force: true });
    }
    this.#freeBytes = reservedBytes;
  }
}
