// Keeps the bodies of running requests within the heap, by reserving memory for each before it is parsed. Checking the
// heap's actual use is not enough, because a burst of large bodies is admitted before any of them shows there.
import { getHeapStatistics } from 'node:v8';
import { RouterError } from '../../base/errors.js';

const MB = 2 ** 20;
/** The heap that an idle router uses. */
const IDLE_HEAP_BYTES = 48 * MB;
/** The usual size of V8's young generation. */
const YOUNG_GENERATION_BYTES = 48 * MB;
/** The heap that is reserved for each JSON value, on top of its text. */
const RESERVED_BYTES_PER_VALUE = 100;
/** A running request holds its body and a translation, which share most of their text. */
const LASTING_COPIES = 1.5;
/** Parsing and encoding make further copies. Only one request does so at a time, so only the largest body counts. */
const TEMPORARY_COPIES = 1.7;

export class HeapBudget {
  readonly #limit = getOldGenerationLimit();
  readonly #reservations = new Set<{ bytes: number }>();
  #total = 0;

  /**
   * Reserves memory for a body, and returns the function that releases it. Returns `undefined` if running requests
   * leave too little, and throws if the body would not fit even on its own.
   */
  reserve(textBytes: number, values: number): (() => void) | undefined {
    const bytes = textBytes + values * RESERVED_BYTES_PER_VALUE;
    const needed = estimateHeap(bytes, bytes);
    if (needed > this.#limit) {
      const fix = `NODE_OPTIONS=--max-old-space-size=${Math.ceil(needed / MB)}`;
      throw new RouterError('tooLarge', `The body is too large for ccr's heap. Send less, or start ccr with ${fix}.`);
    }
    if (!this.#canFit(bytes)) return undefined;
    const reservation = { bytes };
    this.#reservations.add(reservation);
    this.#total += bytes;
    return () => {
      if (this.#reservations.delete(reservation)) this.#total -= bytes;
    };
  }

  #canFit(bytes: number): boolean {
    const total = this.#total + bytes;
    // If this worst case fits, there is no need to find the largest body.
    if (estimateHeap(total, total) <= this.#limit) return true;
    const largest = [...this.#reservations].reduce((max, reservation) => Math.max(max, reservation.bytes), bytes);
    return estimateHeap(total, largest) <= this.#limit;
  }
}

/**
 * Returns the size limit of V8's old generation, where long-lived objects are kept. V8's reported limit includes the
 * young generation, which on newer versions of Node can be larger than a small `--max-old-space-size`. So that flag is
 * read too.
 */
function getOldGenerationLimit(): number {
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ');
  const cap = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=([1-9]\d*)/g)].at(-1)?.[1];
  return Math.min(cap ? Number(cap) * MB : Infinity, getHeapStatistics().heap_size_limit - YOUNG_GENERATION_BYTES);
}

/** Returns the heap needed for bodies of `total` bytes, of which the largest has `largest` bytes. */
function estimateHeap(total: number, largest: number): number {
  return IDLE_HEAP_BYTES + total * LASTING_COPIES + largest * TEMPORARY_COPIES;
}
