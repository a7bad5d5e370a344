// Writes captures one at a time, off the request's path, and keeps their folder within its size.
import fs from 'node:fs/promises';
import path from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf } from '../messages/errors.js';
import { type Capture, captureFile, capturesFolder } from './captures.js';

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
const OWN_FILE = /^req_[\w-]+\.json(\.part)?$/;

export class CaptureWriter {
  readonly #home: string;
  readonly #limits: CaptureLimits;
  readonly #warn: (message: string) => void;
  #queue = Promise.resolve();
  #queued = 0;
  /** What may be written before the next sweep. */
  #room = 0;

  constructor(home: string, limits: CaptureLimits, warn: (message: string) => void) {
    this.#home = home;
    this.#limits = limits;
    this.#warn = warn;
  }

  /** Never throws. The capture is built later too, since masking a long conversation takes time. */
  add(id: string, build: () => Capture): void {
    const lost = (why: unknown): void => this.#warn(`The capture of ${id} was not saved: ${messageOf(why)}`);
    if (this.#queued >= LONGEST_QUEUE) {
      lost('the disk is not keeping up');
      return;
    }
    this.#queued++;
    this.#queue = this.#queue
      .then(() => nextTurn())
      .then(() => this.#write(build()))
      .catch(lost)
      .finally(() => this.#queued--);
  }

  flush(): Promise<void> {
    return this.#queue;
  }

  async #write(capture: Capture): Promise<void> {
    const bytes = Buffer.from(fitted(capture, this.#limits.eachBytes));
    await fs.mkdir(capturesFolder(this.#home), { recursive: true, mode: 0o700 });
    if (bytes.length > this.#room) await this.#sweep(bytes.length);
    this.#room -= bytes.length;
    const file = captureFile(this.#home, capture.id);
    // A reader never sees half a capture.
    await fs.writeFile(`${file}.part`, bytes, { mode: 0o600 });
    await fs.rename(`${file}.part`, file);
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
    const room = needed + this.#limits.totalBytes * HEADROOM;
    let used = room;
    for (const { file, stats } of found.sort((a, b) => (b.stats?.mtimeMs ?? 0) - (a.stats?.mtimeMs ?? 0))) {
      used += stats?.size ?? 0;
      if (used > this.#limits.totalBytes) await fs.rm(file, { force: true });
    }
    this.#room = room;
  }
}

/** The capture as JSON of at most `limit` bytes. The largest parts go first, and the request, which a replay needs, last. */
function fitted(capture: Capture, limit: number): string {
  const whole = JSON.stringify(capture);
  if (Buffer.byteLength(whole) <= limit) return whole;
  const { request, calls, response, omitted } = capture;
  const part = <T>(name: string, holder: T, key: keyof T, empty: T[keyof T]) => ({
    name,
    size: Buffer.byteLength(JSON.stringify(holder[key]) ?? ''),
    drop: (): void => {
      holder[key] = empty;
    },
  });
  const others = [
    ...calls.flatMap((call, index) => [
      part(`calls.${index}.body`, call, 'body', null),
      ...(call.reply ? [part(`calls.${index}.reply.body`, call.reply, 'body', '')] : []),
    ]),
    part('response.events', response, 'events', undefined),
    part('response.body', response, 'body', undefined),
  ].sort((a, b) => b.size - a.size);
  const sent = part('request.body', request, 'body', null);
  for (const { name, size, drop } of sent.size > limit ? [sent, ...others] : [...others, sent]) {
    if (size === 0) continue;
    drop();
    if (!omitted.includes(name)) omitted.push(name);
    const json = JSON.stringify(capture);
    if (Buffer.byteLength(json) <= limit) return json;
  }
  throw new Error('its headers alone are over the size limit');
}
