// Writes captures one at a time, off the request's path, and keeps their folder within its size.
import fs from 'node:fs/promises';
import path from 'node:path';
import { writeFileAtomic } from '../base/atomic-write.js';
import { afterPendingIo } from '../base/event-loop.js';
import { errorMessage } from '../base/thrown.js';
import { captureFile, capturesFolder } from './captures.js';

export interface CaptureLimits {
  eachBytes: number;
  totalBytes: number;
}

export const CAPTURE_LIMITS: CaptureLimits = { eachBytes: 16 * 2 ** 20, totalBytes: 512 * 2 ** 20 };
/** A stalled disk must not fill the memory. */
const LONGEST_QUEUE = 256;
/** Each sweep leaves this share of the total free, so that the folder need not be listed for every capture. */
const HEADROOM = 0.05;
/** Files that the user put in the folder are not ours to remove. */
const OWN_FILE = /^req_[\w-]+\.json((\.[\w-]+)?\.part)?$/;

export class CaptureWriter {
  readonly #home: string;
  readonly #totalBytes: number;
  readonly #warn: (message: string) => void;
  #queue = Promise.resolve();
  #queued = 0;
  /** What may be written before the next sweep. */
  #room = 0;

  constructor(home: string, totalBytes: number, warn: (message: string) => void) {
    this.#home = home;
    this.#totalBytes = totalBytes;
    this.#warn = warn;
  }

  /** Never throws. `build` gives the file's bytes, and is called when the capture's turn comes. */
  add(id: string, build: () => Promise<Uint8Array>): void {
    const lost = (why: unknown): void => this.#warn(`The capture of ${id} was not saved: ${errorMessage(why)}`);
    if (this.#queued >= LONGEST_QUEUE) {
      lost('the disk is not keeping up');
      return;
    }
    this.#queued++;
    this.#queue = this.#queue
      .then(afterPendingIo)
      .then(async () => this.#write(id, await build()))
      .catch(lost)
      .finally(() => this.#queued--);
  }

  /** Resolves when the captures added so far are written. It is `undefined` when none is waiting. */
  get pending(): Promise<void> | undefined {
    return this.#queued > 0 ? this.#queue : undefined;
  }

  async #write(id: string, bytes: Uint8Array): Promise<void> {
    await fs.mkdir(capturesFolder(this.#home), { recursive: true, mode: 0o700 });
    if (bytes.length > this.#room) await this.#sweep(bytes.length);
    this.#room -= bytes.length;
    await writeFileAtomic(captureFile(this.#home, id), bytes);
  }

  /** Removes the oldest captures, those of other routers too, until `needed` bytes fit. */
  async #sweep(needed: number): Promise<void> {
    const folder = capturesFolder(this.#home);
    const found = await Promise.all(
      (await fs.readdir(folder))
        .filter((name) => OWN_FILE.test(name))
        .map((name) => path.join(folder, name))
        .map(async (file) => ({ file, stats: await fs.stat(file).catch(() => undefined) })),
    );
    const room = needed + this.#totalBytes * HEADROOM;
    let used = room;
    for (const { file, stats } of found.sort((a, b) => (b.stats?.mtimeMs ?? 0) - (a.stats?.mtimeMs ?? 0))) {
      used += stats?.size ?? 0;
      if (used > this.#totalBytes) await fs.rm(file, { force: true });
    }
    this.#room = room;
  }
}
