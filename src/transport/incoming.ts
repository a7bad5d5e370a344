import type { Dispatcher } from 'undici';
import { afterPendingIo } from '../base/event-loop.js';
import { TargetError } from '../base/target-error.js';
import type { Timeouts } from '../config/config.js';
import type { Connections } from './connections.js';
import { networkError } from './network-error.js';

/** With this much unread, the provider is made to wait for the client. */
const HIGH_WATER_BYTES = 64 * 1024;
/** How long a reply that has said everything may take to close, so that its connection can be used again. */
const LINGER_MS = 1000;

export interface HttpReply {
  status: number;
  headers: Record<string, string | string[] | undefined>;
  /** Read at the consumer's pace. Leaving it early cancels the request. */
  body: AsyncIterable<Uint8Array>;
  /** Says that nothing more of the body matters, so leaving it need not drop the connection. */
  done?(): void;
}

/**
 * Receives one reply from undici, and ends it when the client leaves or the provider stays silent. It is a handler
 * and not a stream, since a stream with its abort signal cost a fifth of a short request.
 */
export class Incoming implements Dispatcher.DispatchHandler, HttpReply, AsyncIterableIterator<Uint8Array> {
  status = 0;
  headers: HttpReply['headers'] = {};
  readonly body = this;
  /** The request went out on a connection that had been idle in the pool. */
  reused = false;
  readonly #url: string;
  readonly #timeouts: Timeouts;
  readonly #client: AbortSignal;
  readonly #onHangUp = (): void => this.#fail(this.#client.reason);
  #controller: Dispatcher.DispatchController | undefined;
  #connections: Connections | undefined;
  #openedBefore = 0;
  #proxy: string | undefined;
  #unread: Buffer[] = [];
  #unreadBytes = 0;
  #state: 'firstByteMs' | 'idleMs' | 'lingering' | 'over' = 'firstByteMs';
  #error: Error | undefined;
  #timer: NodeJS.Timeout;
  #wake: (() => void) | undefined;

  constructor(url: string, timeouts: Timeouts, client: AbortSignal) {
    this.#url = url;
    this.#timeouts = timeouts;
    this.#client = client;
    this.#timer = this.#watch('firstByteMs');
    client.addEventListener('abort', this.#onHangUp);
  }

  goesOver(connections: Connections, proxy: string | undefined): void {
    this.#connections = connections;
    this.#openedBefore = connections.opened;
    this.#proxy = proxy;
  }

  /** Resolves once the status has come. */
  async opened(): Promise<HttpReply> {
    while (this.status === 0 && !this.#error) await this.#change();
    if (this.status === 0) throw this.#error;
    await afterPendingIo();
    return this;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  /** All that has arrived since the last read, in one piece. */
  async next(): Promise<IteratorResult<Uint8Array>> {
    while (this.#unreadBytes === 0 && this.#state !== 'over') await this.#change();
    // A provider that is far ahead would otherwise keep the event loop to itself.
    if (this.#unreadBytes > HIGH_WATER_BYTES / 2) await afterPendingIo();
    if (this.#unreadBytes === 0) {
      if (this.#error) throw this.#error;
      return { done: true, value: undefined };
    }
    const pieces = this.#unread;
    this.#unread = [];
    this.#unreadBytes = 0;
    if (this.#controller?.paused && this.#state !== 'over') {
      this.#timer.refresh();
      this.#controller.resume();
    }
    return { done: false, value: pieces.length === 1 ? (pieces[0] as Buffer) : Buffer.concat(pieces) };
  }

  async return(): Promise<IteratorResult<Uint8Array>> {
    if (this.#state === 'firstByteMs' || this.#state === 'idleMs') this.#fail(new Error('it is no longer read'));
    return { done: true, value: undefined };
  }

  done(): void {
    if (this.#state === 'over') return;
    this.#release();
    this.#state = 'lingering';
    this.#timer = setTimeout(() => this.#fail(new Error('it did not close')), LINGER_MS).unref();
  }

  onRequestStart(controller: Dispatcher.DispatchController): void {
    this.#controller = controller;
    this.reused = this.#connections?.opened === this.#openedBefore;
    if (this.#error) controller.abort(this.#error);
  }

  onResponseStart(_: unknown, status: number, headers: HttpReply['headers']): void {
    if (status < 200) return;
    this.status = status;
    this.headers = headers;
    this.#wake?.();
  }

  onResponseData(controller: Dispatcher.DispatchController, bytes: Buffer): void {
    if (this.#state === 'lingering' || this.#state === 'over') return;
    if (this.#state === 'idleMs') this.#timer.refresh();
    else this.#timer = this.#watch('idleMs');
    this.#unread.push(bytes);
    this.#unreadBytes += bytes.length;
    if (this.#unreadBytes > HIGH_WATER_BYTES) controller.pause();
    this.#wake?.();
  }

  onResponseEnd(): void {
    this.#finish();
  }

  onResponseError(_: unknown, error: Error): void {
    if (this.#state === 'over') return;
    this.#error = networkError(
      error,
      this.#url,
      this.status === 0 ? 'cannot be reached' : 'broke off its reply',
      this.#proxy,
    );
    this.#finish();
  }

  #change(): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
    });
  }

  #watch(limit: 'firstByteMs' | 'idleMs'): NodeJS.Timeout {
    const ms = this.#timeouts[limit];
    this.#state = limit;
    clearTimeout(this.#timer);
    return setTimeout(() => {
      // Waiting for a slow client is not the provider's silence.
      if (this.#controller?.paused) return;
      this.#fail(
        new TargetError('timeout', `sent nothing for ${ms / 1000} s. If it is only slow, raise its timeouts.${limit}.`),
      );
    }, ms);
  }

  #fail(error: Error): void {
    if (this.#state === 'over') return;
    this.#error = error;
    this.#finish();
    this.#controller?.abort(error);
  }

  #finish(): void {
    this.#release();
    this.#state = 'over';
    this.#wake?.();
  }

  #release(): void {
    clearTimeout(this.#timer);
    this.#client.removeEventListener('abort', this.#onHangUp);
  }
}
