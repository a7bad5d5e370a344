import type { Timeouts } from '../config/config.js';
import { RouterError } from '../messages/errors.js';

/** How long a reply that has said everything may take to close, so that its connection can be used again. */
const LINGER_MS = 1000;

/** Aborts a call when its client leaves or its provider stays silent. Waiting for a slow client is not silence. */
export class Watchdog {
  readonly #controller = new AbortController();
  readonly #timeouts: Timeouts;
  readonly #client: AbortSignal;
  #timer: NodeJS.Timeout | undefined;
  #phase: keyof Timeouts | 'lingering' | 'stopped' = 'firstByteMs';
  #paused = false;

  constructor(timeouts: Timeouts, client: AbortSignal) {
    this.#timeouts = timeouts;
    this.#client = client;
    client.addEventListener('abort', this.#cancel);
    this.#watch('firstByteMs');
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  get lingering(): boolean {
    return this.#phase === 'lingering';
  }

  pause(): void {
    this.#paused = true;
  }

  resume(): void {
    this.#paused = false;
    if (this.#phase === 'firstByteMs') this.#watch('idleMs');
    else if (this.#phase === 'idleMs') this.#timer?.refresh();
  }

  linger(): void {
    if (this.#phase === 'stopped') return;
    this.stop();
    this.#phase = 'lingering';
    this.#timer = setTimeout(() => this.#controller.abort(), LINGER_MS).unref();
  }

  stop(): void {
    this.#phase = 'stopped';
    clearTimeout(this.#timer);
    this.#client.removeEventListener('abort', this.#cancel);
  }

  #watch(limit: keyof Timeouts): void {
    const ms = this.#timeouts[limit];
    this.#phase = limit;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      if (this.#paused) return;
      this.#controller.abort(
        new RouterError('timeout', `sent nothing for ${ms / 1000} s. If it is only slow, raise its timeouts.${limit}.`),
      );
    }, ms);
  }

  readonly #cancel = (): void => this.#controller.abort(this.#client.reason);
}
