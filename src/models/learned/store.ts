// Keeps what was learned of each target in a file of its own under `CCR_HOME`, which all of the user's routers share.

import fs from 'node:fs';
import path from 'node:path';
import { LRUCache } from 'lru-cache';
import { writeFileAtomicSync } from '../../base/atomic-write.js';
import { updateUnderLock } from '../../base/file-lock.js';
import { isObject, parseJson } from '../../base/json.js';
import { errorMessage } from '../../base/thrown.js';
import { isRecent } from '../../base/time.js';
import { readFileStamp } from '../../config/watch.js';
import { DAY_MS, LEARNED_LIFE_MS, LEARNED_VERSION, type LearnedRecord, savedRecord } from './record.js';

const MAX_PROBES_PER_DAY = 40;
const NOTHING: LearnedRecord = { corrections: [], probes: [] };
/** How often a running router drops what has expired. */
const EXPIRY_CHECK_MS = 60_000;

export class LearnedStore {
  readonly maxProbesPerDay: number;
  readonly #isTemporary: boolean;
  readonly #folder: string;
  readonly #warn: (message: string) => void;
  // Both are bounded, because a client can name any number of models.
  readonly #records = new LRUCache<string, LearnedRecord>({ max: 1024 });
  /** The records whose file cannot be written, or belongs to a newer release. They last until the process ends. */
  readonly #unsaved = new LRUCache<string, LearnedRecord>({ max: 1024 });
  #stamp = '';
  #revision = 0;

  /** A temporary store starts empty and saves nothing. `ccr doctor` uses one, and may send more probes. */
  constructor(home: string, warn: (message: string) => void, { isTemporary = false } = {}) {
    this.maxProbesPerDay = isTemporary ? 3 * MAX_PROBES_PER_DAY : MAX_PROBES_PER_DAY;
    this.#isTemporary = isTemporary;
    this.#folder = path.join(home, 'learned');
    this.#warn = warn;
  }

  /** Changes whenever a record may have, so that facts taken from an old record can be dropped. */
  get revision(): number {
    return this.#revision;
  }

  /** Notices what other processes have saved or removed. Each request calls this, which takes microseconds. */
  refresh(): void {
    const stamp = `${readFileStamp(this.#folder)} ${Math.floor(Date.now() / EXPIRY_CHECK_MS)}`;
    if (stamp === this.#stamp) return;
    this.#stamp = stamp;
    this.#dropCache();
  }

  get(key: string): LearnedRecord {
    const cached = this.#records.get(key);
    if (cached) return cached;
    const { weightsId, corrections, probes } =
      this.#unsaved.get(key) ?? (this.#isTemporary ? NOTHING : this.#read(key));
    const record = {
      weightsId,
      corrections: corrections.filter((correction) => isRecent(correction.time, LEARNED_LIFE_MS)),
      probes: probes.filter((probe) => isRecent(probe.time, DAY_MS)),
    };
    this.#records.set(key, record);
    return record;
  }

  /** The change goes into use even if the file cannot be written. */
  update(key: string, change: (record: LearnedRecord) => LearnedRecord): void {
    const apply = (): void => {
      this.#dropCache();
      const record = change(this.get(key));
      this.#dropCache();
      if (this.#isTemporary || this.#unsaved.has(key) || !this.#write(key, record)) this.#unsaved.set(key, record);
    };
    if (this.#isTemporary) apply();
    else updateUnderLock(this.#getFile(key), apply);
  }

  remove(key: string): void {
    fs.rmSync(this.#getFile(key), { force: true });
    this.#unsaved.delete(key);
    this.#dropCache();
  }

  #dropCache(): void {
    this.#records.clear();
    this.#revision++;
  }

  #getFile(key: string): string {
    return path.join(this.#folder, `${key}.json`);
  }

  #read(key: string): LearnedRecord {
    const file = this.#getFile(key);
    try {
      if (!fs.existsSync(file)) return NOTHING;
      const content = parseJson(fs.readFileSync(file, 'utf8'));
      const { data } = savedRecord.safeParse(content);
      if (data) return data;
      if (isObject(content) && Number(content.version) > LEARNED_VERSION) {
        throw new Error('a newer release of ccr wrote it');
      }
      fs.renameSync(file, `${file}.damaged`);
      this.#warn(`${file} is damaged, and was set aside as ${path.basename(file)}.damaged. It will be learned again.`);
    } catch (error) {
      this.#unsaved.set(key, NOTHING);
      this.#warn(`${file} is set aside, and what is learned of its model is not saved: ${errorMessage(error)}.`);
    }
    return NOTHING;
  }

  #write(key: string, record: LearnedRecord): boolean {
    try {
      const content = savedRecord.parse({ version: LEARNED_VERSION, ...record });
      writeFileAtomicSync(this.#getFile(key), JSON.stringify(content));
      this.#removeExpiredFiles();
      return true;
    } catch (error) {
      this.#warn(`What was learned of a model could not be saved in ${this.#folder}: ${errorMessage(error)}`);
      return false;
    }
  }

  #removeExpiredFiles(): void {
    for (const name of fs.readdirSync(this.#folder)) {
      const file = path.join(this.#folder, name);
      const stats = fs.statSync(file, { throwIfNoEntry: false });
      if (stats?.isFile() && !isRecent(stats.mtimeMs, LEARNED_LIFE_MS)) fs.rmSync(file, { force: true });
    }
  }
}
