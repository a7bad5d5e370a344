import { once } from 'node:events';
import type { OutgoingHttpHeaders } from 'node:http';
import type { FastifyReply } from 'fastify';

export interface EventStreamOptions {
  heartbeatMs: number;
  ping: string;
  /** Asked for at the last moment, when the route and target are known. */
  headers(): OutgoingHttpHeaders;
  /** Sees all that is sent but the pings. */
  onSend?(text: string): void;
}

/** A streamed reply. Its status waits for the first content or the first ping, so an early failure keeps its own. */
export class EventStream {
  started = false;
  readonly #reply: FastifyReply;
  readonly #options: EventStreamOptions;
  readonly #heartbeat: NodeJS.Timeout;
  #pending = '';

  constructor(reply: FastifyReply, options: EventStreamOptions) {
    this.#reply = reply;
    this.#options = options;
    this.#heartbeat = setInterval(() => {
      if (!reply.raw.writableNeedDrain) this.#start().write(options.ping);
    }, options.heartbeatMs);
  }

  add(text: string): void {
    this.#pending += text;
  }

  /** Sends what was added. While the client is behind, it returns a promise, and waiting for that slows the provider. */
  flush(signal: AbortSignal): Promise<unknown> | undefined {
    if (!this.#pending) return undefined;
    const response = this.#start();
    this.#options.onSend?.(this.#pending);
    const accepted = response.write(this.#pending);
    this.#pending = '';
    return accepted ? undefined : once(response, 'drain', { signal });
  }

  end(): void {
    this.stopPinging();
    this.#options.onSend?.(this.#pending);
    this.#start().end(this.#pending);
  }

  stopPinging(): void {
    clearInterval(this.#heartbeat);
  }

  #start(): FastifyReply['raw'] {
    const reply = this.#reply;
    if (this.started) return reply.raw;
    this.started = true;
    return reply.hijack().raw.writeHead(200, {
      'content-type': 'text/event-stream; charset=utf-8',
      'cache-control': 'no-cache',
      'x-accel-buffering': 'no',
      ...(reply.getHeaders() as OutgoingHttpHeaders),
      ...this.#options.headers(),
    });
  }
}
