// Load shedding. Decides whether a new model request or token count may start, before its body has been read.
import type { ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { getHeapStatistics } from 'node:v8';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { RouterError } from '../base/errors.js';
import {
  estimateHeap,
  formatHeapSetting,
  HEAP_LIMIT_BYTES,
  HeapReservation,
  RESERVED_BYTES_PER_VALUE,
} from '../base/heap-budget.js';
import { releaseOnClose } from './hang-up.js';

const RETRY_AFTER_MS = 1000;
/** A running request holds its body and a translation, which share most of their text. */
const LASTING_BODY_COPIES = 1.5;
/** Parsing and encoding make further copies. */
const TEMPORARY_BODY_COPIES = 1.7;
/** Memory is short when more than this share of the heap's limit, or of the container's limit, is in use. */
const MAX_HEAP_SHARE = 0.85;
const MAX_CONTAINER_SHARE = 0.9;
const MEMORY_SAMPLE_MS = 250;
/** Fewer running requests than this are not the cause of event loop lag, so shedding new ones would not help. */
const MIN_BUSY_REQUESTS = 32;
/** Lag is measured with a timer that ticks at this interval. */
const LAG_TICK_MS = 100;
/** A tick that fires more than this long after it was due is late. */
const MAX_TICK_DELAY_MS = 200;
/**
 * This many late ticks in a row start the shedding. Ticks are counted rather than time, so that a single stall counts
 * only once, however long it is.
 */
const MAX_LATE_TICKS = 20;

const SHED_MESSAGES = {
  draining: 'ccr is shutting down. Send the request again.',
  concurrency: 'ccr is running as many requests as server.maxConcurrent allows. Try again shortly.',
  memory: 'ccr is short of memory. Try again shortly.',
  lag: 'ccr cannot keep up with the requests that are running. Try again shortly.',
};

type ShedReason = keyof typeof SHED_MESSAGES;

export class OverloadGuard {
  /** The number of requests that have been shed, by reason. */
  readonly shedCounts: Record<ShedReason, number> = { draining: 0, concurrency: 0, memory: 0, lag: 0 };
  /** Set when shutdown begins. `/health` reports it at once, but requests are shed only after the drain's delay. */
  draining = false;
  /** The number of requests that hold a slot. */
  running = 0;
  readonly #getMaxConcurrent: () => number;
  /** Set once the drain's delay has passed. It is called when the last running request ends. */
  #onIdle: (() => void) | undefined;
  #memory = { sampledAt: -Infinity, short: false };
  #lagTimer: NodeJS.Timeout | undefined;
  #lateTicks = 0;

  constructor(getMaxConcurrent: () => number) {
    this.#getMaxConcurrent = getMaxConcurrent;
  }

  /** An `onRequest` hook that gives the request a slot or sheds it. The slot is freed when the response closes. */
  readonly admit = (_request: FastifyRequest, reply: FastifyReply, done: (error?: Error) => void): void => {
    const reason = this.#findShedReason();
    if (!reason) {
      this.#takeSlot(reply.raw);
      done();
      return;
    }
    if (this.draining) void reply.header('connection', 'close');
    done(this.#shed(reason));
  };

  /**
   * Reserves heap memory for a body of this size until the response closes, or throws if there is not enough. Returns a
   * function that releases the reservation early.
   */
  reserveHeap(response: ServerResponse, textBytes: number, values: number): () => void {
    const bytes = textBytes + values * RESERVED_BYTES_PER_VALUE;
    const need = { lasting: bytes * LASTING_BODY_COPIES, temporary: bytes * TEMPORARY_BODY_COPIES };
    const needed = estimateHeap(need);
    if (needed > HEAP_LIMIT_BYTES) {
      const fix = formatHeapSetting(needed);
      throw new RouterError('tooLarge', `The body is too large for ccr's heap. Send less, or start ccr with ${fix}.`);
    }
    const reservation = new HeapReservation();
    if (!reservation.canResize(need)) throw this.#shed('memory');
    reservation.resize(need);
    releaseOnClose(response, reservation.release);
    return reservation.release;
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

  #findShedReason(): ShedReason | undefined {
    if (this.#onIdle) return 'draining';
    // An idle router takes any request. It may never collect its garbage, and so could always seem short of memory.
    if (this.running === 0) return undefined;
    if (this.running >= this.#getMaxConcurrent()) return 'concurrency';
    if (this.#isShortOfMemory()) return 'memory';
    return this.running >= MIN_BUSY_REQUESTS && this.#lateTicks >= MAX_LATE_TICKS ? 'lag' : undefined;
  }

  /** Counts a shed request, and returns the error for its client. */
  #shed(reason: ShedReason): RouterError {
    this.shedCounts[reason]++;
    return new RouterError('overloaded', SHED_MESSAGES[reason], { retryAfterMs: RETRY_AFTER_MS });
  }

  #takeSlot(response: ServerResponse): void {
    this.running++;
    releaseOnClose(response, () => {
      if (--this.running === 0) this.#onIdle?.();
    });
    if (this.running >= MIN_BUSY_REQUESTS && !this.#lagTimer) this.#watchLag();
  }

  #isShortOfMemory(): boolean {
    const now = performance.now();
    if (now - this.#memory.sampledAt >= MEMORY_SAMPLE_MS) {
      const heap = getHeapStatistics();
      const container = process.constrainedMemory() || Infinity;
      const short =
        heap.used_heap_size > heap.heap_size_limit * MAX_HEAP_SHARE ||
        process.memoryUsage.rss() > container * MAX_CONTAINER_SHARE;
      this.#memory = { sampledAt: now, short };
    }
    return this.#memory.short;
  }

  /** Counts consecutive late ticks. The timer runs only while the router is busy, so a quiet router has none. */
  #watchLag(): void {
    const due = performance.now() + LAG_TICK_MS;
    this.#lagTimer = setTimeout(() => {
      const busy = this.running >= MIN_BUSY_REQUESTS;
      this.#lateTicks = busy && performance.now() - due > MAX_TICK_DELAY_MS ? this.#lateTicks + 1 : 0;
      this.#lagTimer = undefined;
      if (busy) this.#watchLag();
    }, LAG_TICK_MS).unref();
  }
}
