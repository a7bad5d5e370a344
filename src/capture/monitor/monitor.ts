import { getBuiltPath } from '../../base/package.js';
import { Thread } from '../../base/thread.js';
import type { Engine } from '../../engine/engine.js';
import type { Exchange } from '../../engine/exchange.js';
import { CAPTURE_LIMITS, CaptureWriter } from '../../store/capture-writer.js';
import { type RecordedRequest, Recording } from './recording.js';
import type { CaptureOperations } from './worker.js';

/** Monitor mode: starts a recording for each request, and saves it afterwards. */
export class Monitor {
  readonly #writer: CaptureWriter;
  readonly #launchKey: string;
  readonly #thread = new Thread<CaptureOperations>(getBuiltPath('src/capture/monitor/worker.js'));

  constructor({ config: { home }, services }: Engine, launchKey = '') {
    this.#launchKey = launchKey;
    this.#writer = new CaptureWriter(home, CAPTURE_LIMITS.totalBytes, (text) => services.log.warn(text));
  }

  startRecording(request: RecordedRequest): Recording {
    return new Recording(request, CAPTURE_LIMITS.eachBytes);
  }

  /** Queues the recording to be masked in the worker thread and written as a capture. */
  save(recording: Recording, { trace, loadedConfig }: Pick<Exchange, 'trace' | 'loadedConfig'>): void {
    const { id, time, status, failure } = trace;
    const secrets = [...loadedConfig.config.secrets, this.#launchKey];
    this.#writer.add(id, () =>
      this.#thread.call('file', {
        source: { id, time, status, failure, secrets, ...recording.read() },
        limit: CAPTURE_LIMITS.eachBytes,
      }),
    );
  }

  /** Waits until every capture is saved, and stops the thread. A later capture starts it again. */
  async flush(): Promise<void> {
    while (this.#writer.pending) await this.#writer.pending;
    await this.#thread.stop();
  }
}
