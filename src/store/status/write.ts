// Writes the status files. It is apart from the readers, because the status line must not load what writing needs.

import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { writeFileAtomicSync } from '../../base/atomic-write.js';
import { errorMessage } from '../../base/thrown.js';
import { FORMAT_VERSION, STATUS_FOLDER } from './files.js';
import { type LaunchStatus, RENEW_MS } from './launches.js';

const POLL_MS = 250;
/** A request that ends sooner than this is never written to the launch file. */
const MIN_LISTED_AGE_MS = 1000;
/** This keeps the launch file quick to write and to read on a busy router. */
const MAX_LISTED_REQUESTS = 500;
/** A running router renews its launch file every few seconds, so an older one is a killed router's. */
const MAX_LAUNCH_AGE_MS = 60_000;

/** Returns a router's status, with the oldest `limit` of its requests that are at least `minAgeMs` old. */
type DescribeRouter = (minAgeMs: number, limit: number) => Omit<LaunchStatus, 'pid' | 'time'>;

/** Keeps one router's launch file up to date. It polls the router, so a request costs nothing here. */
export class LaunchFileWriter {
  readonly file: string;
  readonly #describe: DescribeRouter;
  readonly #runOrWarn: (action: () => void) => void;
  readonly #timer: NodeJS.Timeout;
  /** What the file holds. It is undefined while there is no file. */
  #written: { json: string; time: number } | undefined;

  constructor(home: string, describe: DescribeRouter, warn: (message: string) => void) {
    const folder = path.join(home, STATUS_FOLDER);
    this.file = path.join(folder, `launch-${randomUUID()}.json`);
    this.#describe = describe;
    this.#runOrWarn = createRunOrWarn((cause) => warn(`Requests in flight may not be shown: ${cause}`));
    this.#runOrWarn(() => removeOldFiles(folder, 'launch-', MAX_LAUNCH_AGE_MS));
    this.#timer = setInterval(() => this.#runOrWarn(() => this.#update()), POLL_MS).unref();
  }

  close(): void {
    clearInterval(this.#timer);
    this.#remove();
  }

  #update(): void {
    const status = this.#describe(MIN_LISTED_AGE_MS, MAX_LISTED_REQUESTS);
    if (!status.brokenEdit && status.requests.length === 0) {
      this.#remove();
      return;
    }
    const [json, time] = [JSON.stringify(status), Date.now()];
    if (json === this.#written?.json && time - this.#written.time < RENEW_MS) return;
    if (!this.#written) process.once('exit', this.#remove);
    this.#written = { json, time };
    writeStatusFile(this.file, { pid: process.pid, time, ...status } satisfies LaunchStatus);
  }

  readonly #remove = (): void => {
    if (!this.#written) return;
    this.#written = undefined;
    process.off('exit', this.#remove);
    this.#runOrWarn(() => fs.rmSync(this.file, { force: true }));
  };
}

/**
 * Returns a function that runs an action and reports only the first failure. A folder that cannot be written would
 * otherwise be reported several times a second.
 */
export function createRunOrWarn(warn: (cause: string) => void): (action: () => void) => void {
  let hasWarned = false;
  return (action) => {
    try {
      action();
    } catch (error) {
      if (!hasWarned) warn(errorMessage(error));
      hasWarned = true;
    }
  };
}

export function writeStatusFile(file: string, status: object): void {
  writeFileAtomicSync(file, JSON.stringify({ version: FORMAT_VERSION, ...status }));
}

export function removeOldFiles(folder: string, prefix: 'launch-' | 'session-', maxAgeMs: number): void {
  const names = fs.existsSync(folder) ? fs.readdirSync(folder) : [];
  for (const file of names.filter((name) => name.startsWith(prefix)).map((name) => path.join(folder, name))) {
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    if (stats && stats.mtimeMs < Date.now() - maxAgeMs) fs.rmSync(file, { recursive: true, force: true });
  }
}
