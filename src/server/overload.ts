// Decides whether a new model request may start, before its body costs anything.
import type { ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { getHeapStatistics } from 'node:v8';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { RouterError } from '../base/errors.js';
import { HeapBudget } from './body/heap-budget.js';

const RETRY_AFTER_MS = 1000;
const HEAP_SHARE = 0.85;
const CONTAINER_SHARE = 0.9;
const MEMORY_SAMPLE_MS = 250;
/** With fewer requests running, they are not the cause of a lag, and refusing more would cure nothing. */
const BUSY = 32;
const TICK_MS = 100;
const LATE_MS = 200;
/** Ticks are counted, not time, so one stall counts once however long it is. */
const LATE_TICKS = 20;

const REFUSALS = {
  draining: 'ccr is shutting down. Send the request again.',
  concurrency: 'ccr is running as many requests as server.maxConcurrent allows. Try again shortly.',
  memory: 'ccr is short of memory. Try again shortly.',
  lag: 'ccr cannot keep up with the requests that are running. Try again shortly.',
};

export class Overload {
  /** Requests refused so far, by reason. */
  readonly shed: Record<keyof typeof REFUSALS, number> = { draining: 0, concurrency: 0, memory: 0, lag: 0 };
  /** `/health` tells the balancer so, a little before requests are refused. */
  draining = false;
  running = 0;
  readonly #limit: () => number;
  readonly #heap = new HeapBudget();
  #onIdle: (() => void) | undefined;
  #memory = { sampledAt: -Infinity, short: false };
  #ticker: NodeJS.Timeout | undefined;
  #lateTicks = 0;

  constructor(limit: () => number) {
    this.#limit = limit;
  }

  /** An `onRequest` hook. The place that it gives is held until the reply or its connection ends. */
  readonly admit = (_request: FastifyRequest, reply: FastifyReply, done: (error?: Error) => void): void => {
    const reason = this.#refusal();
    if (!reason) {
      this.#hold(reply.raw);
      done();
      return;
    }
    if (this.draining) void reply.header('connection', 'close');
    done(this.#refuse(reason));
  };

  /** Throws unless the heap has room for a body of this size, which is then kept for as long as a place is. */
  makeRoom(response: ServerResponse, textBytes: number, values: number): () => void {
    const release = this.#heap.reserve(textBytes, values);
    if (!release) throw this.#refuse('memory');
    whenOver(response, release);
    return release;
  }

  /** After `delayMs`, refuses every new request. Resolves once none is running. */
  async drain(delayMs = 0): Promise<void> {
    this.draining = true;
    if (delayMs > 0) await sleep(delayMs);
    return new Promise((resolve) => {
      this.#onIdle = resolve;
      if (this.running === 0) resolve();
    });
  }

  #refusal(): keyof typeof REFUSALS | undefined {
    if (this.#onIdle) return 'draining';
    // An idle process may never collect its garbage, and would then refuse for ever.
    if (this.running === 0) return undefined;
    if (this.running >= this.#limit()) return 'concurrency';
    if (this.#isShortOfMemory()) return 'memory';
    return this.running >= BUSY && this.#lateTicks >= LATE_TICKS ? 'lag' : undefined;
  }

  #refuse(reason: keyof typeof REFUSALS): RouterError {
    this.shed[reason]++;
    return new RouterError('overloaded', REFUSALS[reason], { retryAfterMs: RETRY_AFTER_MS });
  }

  #hold(response: ServerResponse): void {
    this.running++;
    whenOver(response, () => {
      if (--this.running === 0) this.#onIdle?.();
    });
    if (this.running >= BUSY && !this.#ticker) this.#watchLag();
  }

  #isShortOfMemory(): boolean {
    const now = performance.now();
    if (now - this.#memory.sampledAt >= MEMORY_SAMPLE_MS) {
      const heap = getHeapStatistics();
      const container = process.constrainedMemory() || Infinity;
      const short =
        heap.used_heap_size > heap.heap_size_limit * HEAP_SHARE ||
        process.memoryUsage.rss() > container * CONTAINER_SHARE;
      this.#memory = { sampledAt: now, short };
    }
    return this.#memory.short;
  }

  /** Ticks only while the router is busy, so a quiet one has no timer. */
  #watchLag(): void {
    const due = performance.now() + TICK_MS;
    this.#ticker = setTimeout(() => {
      const busy = this.running >= BUSY;
      this.#lateTicks = busy && performance.now() - due > LATE_MS ? this.#lateTicks + 1 : 0;
      this.#ticker = undefined;
      if (busy) this.#watchLag();
    }, TICK_MS).unref();
  }
}

function whenOver(response: ServerResponse, release: () => void): void {
  const { socket } = response.req;
  const onClose = (): void => {
    socket.off('close', onClose);
    response.off('close', onClose);
    release();
  };
  if (socket.destroyed) {
    release();
    return;
  }
  response.on('close', onClose);
  // A pipelined reply that still waits for its turn is not told when the connection ends.
  if (!response.socket) socket.on('close', onClose);
}
