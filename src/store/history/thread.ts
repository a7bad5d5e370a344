// Calls into the history's worker thread, which starts on first use and keeps the process alive only while it works.
import { Worker } from 'node:worker_threads';
import type { Call, Operations, Reply } from './worker.js';

// A thread cannot load TypeScript, so when this file runs as source it takes the built worker.
const WORKER = new URL(
  import.meta.url.endsWith('.ts') ? '../../../dist/src/store/history/worker.js' : './worker.js',
  import.meta.url,
);

export class Thread {
  readonly #file: string;
  readonly #warn: (message: string) => void;
  readonly #waiting: { resolve(result: unknown): void; reject(error: Error): void }[] = [];
  #worker: Worker | undefined;

  constructor(file: string, warn: (message: string) => void) {
    this.#file = file;
    this.#warn = warn;
  }

  call<Name extends keyof Operations>(
    name: Name,
    input: Parameters<Operations[Name]>[0],
  ): Promise<ReturnType<Operations[Name]>> {
    return new Promise((resolve, reject) => {
      this.#worker ??= this.#start();
      this.#worker.postMessage({ name, input } satisfies Call);
      this.#worker.ref();
      this.#waiting.push({ resolve, reject });
    });
  }

  async close(): Promise<void> {
    if (!this.#worker) return;
    await this.call('close', undefined).catch((error: Error) => this.#warn(`${this.#file}: ${error.message}`));
    await this.#worker?.terminate();
  }

  #start(): Worker {
    const worker = new Worker(WORKER, {
      workerData: this.#file,
      // The process's own flags, such as --input-type, may not suit a thread.
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 2 },
    });
    let cause = new Error('its thread has stopped');
    worker.on('message', (reply: Reply) => {
      if ('warning' in reply) return this.#warn(reply.warning);
      const caller = this.#waiting.shift();
      if (this.#waiting.length === 0) worker.unref();
      if ('error' in reply) caller?.reject(new Error(reply.error));
      else caller?.resolve(reply.result);
    });
    worker.on('error', (error) => {
      cause = error;
    });
    worker.on('exit', () => {
      this.#worker = undefined;
      for (const { reject } of this.#waiting.splice(0)) reject(cause);
    });
    return worker;
  }
}
