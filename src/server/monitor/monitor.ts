import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Exchange } from '../../pipeline/exchange.js';
import { CAPTURE_LIMITS, type CaptureLimits, CaptureWriter } from '../../store/capture-writer.js';
import type { Runtime } from '../runtime.js';
import type { CaptureSource } from './capture.js';
import { Recording, type Sent } from './recording.js';

// A thread cannot load TypeScript, so when this file runs as source it takes the built worker.
const WORKER = new URL(
  import.meta.url.endsWith('.ts') ? '../../../dist/src/server/monitor/worker.js' : './worker.js',
  import.meta.url,
);

export interface MonitorOptions {
  captureLimits?: CaptureLimits;
  launchKey?: string;
}

/** Monitor mode: starts a recording for each request, and saves it afterwards. */
export class Monitor {
  readonly limits: CaptureLimits;
  readonly #writer: CaptureWriter;
  readonly #launchKey: string;
  #worker: Worker | undefined;

  constructor({ live, services }: Runtime, { captureLimits = CAPTURE_LIMITS, launchKey = '' }: MonitorOptions) {
    this.limits = captureLimits;
    this.#launchKey = launchKey;
    const { home } = live.current.config;
    this.#writer = new CaptureWriter(home, captureLimits.totalBytes, (text) => services.log.warn(text));
  }

  record(request: Sent): Recording {
    return new Recording(request, this.limits.eachBytes);
  }

  save(recording: Recording, { trace, setup }: Pick<Exchange, 'trace' | 'setup'>): void {
    const { id, time, status, failure } = trace;
    const secrets = [...setup.config.secrets, this.#launchKey];
    this.#writer.add(id, () => this.#fileOf({ id, time, status, failure, secrets, ...recording.read() }));
  }

  /** Waits until every capture is saved, and stops the thread. A later capture starts it again. */
  async flush(): Promise<void> {
    while (this.#writer.pending) await this.#writer.pending;
    await this.#stopWorker();
  }

  /** The writer asks for one at a time, so the next message is the answer. */
  async #fileOf(source: CaptureSource): Promise<Uint8Array> {
    // The process's own flags, such as --input-type, may not suit a thread.
    this.#worker ??= new Worker(WORKER, { workerData: this.limits.eachBytes, execArgv: [] });
    try {
      this.#worker.ref();
      this.#worker.postMessage(source);
      const [file] = await once(this.#worker, 'message');
      this.#worker.unref();
      return file;
    } catch (error) {
      await this.#stopWorker();
      throw error;
    }
  }

  async #stopWorker(): Promise<void> {
    const worker = this.#worker;
    this.#worker = undefined;
    await worker?.terminate();
  }
}
