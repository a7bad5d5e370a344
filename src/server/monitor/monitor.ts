import type { Exchange } from '../../pipeline/exchange.js';
import { CAPTURE_LIMITS, type CaptureLimits, CaptureWriter } from '../../store/capture-writer.js';
import type { Runtime } from '../runtime.js';
import { Recording, type Sent } from './recording.js';

export interface MonitorOptions {
  captureLimits?: CaptureLimits;
  launchKey?: string;
}

/** Monitor mode: starts a recording for each request, and saves it afterwards. */
export class Monitor {
  readonly limits: CaptureLimits;
  readonly #writer: CaptureWriter;
  readonly #launchKey: string;

  constructor({ live, services }: Runtime, { captureLimits = CAPTURE_LIMITS, launchKey = '' }: MonitorOptions) {
    this.limits = captureLimits;
    this.#launchKey = launchKey;
    this.#writer = new CaptureWriter(live.current.config.home, captureLimits, (text) => services.log.warn(text));
  }

  record(request: Sent): Recording {
    return new Recording(request, this.limits.eachBytes);
  }

  save(recording: Recording, { trace, setup }: Pick<Exchange, 'trace' | 'setup'>): void {
    const secrets = [...setup.config.secrets, this.#launchKey];
    this.#writer.add(trace.id, () => recording.toCapture(trace, secrets));
  }

  flush(): Promise<void> {
    return this.#writer.flush();
  }
}
