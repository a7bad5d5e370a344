// Keeps the bodies of running requests within the heap. A look at the heap in use comes too late for a burst of them.
import { getHeapStatistics } from 'node:v8';
import { RouterError } from '../../base/errors.js';

const MB = 2 ** 20;
/** What an idle router holds. */
const RESERVED = 48 * MB;
const USUAL_YOUNG_GENERATION = 48 * MB;
const PER_VALUE = 100;
/** A running request holds its body and a translation, which share most of their text. */
const HELD_COPIES = 1.5;
/** Parsing and encoding make more, but for one request at a time. */
const PASSING_COPIES = 1.7;

export class HeapBudget {
  readonly #limit = oldGenerationLimit();
  readonly #held = new Set<{ bytes: number }>();
  #total = 0;

  /** Returns the function that gives the room back, or nothing when running requests have taken it. */
  reserve(textBytes: number, values: number): (() => void) | undefined {
    const bytes = textBytes + values * PER_VALUE;
    const needed = heapFor(bytes, bytes);
    if (needed > this.#limit) {
      const fix = `NODE_OPTIONS=--max-old-space-size=${Math.ceil(needed / MB)}`;
      throw new RouterError('tooLarge', `The body is too large for ccr's heap. Send less, or start ccr with ${fix}.`);
    }
    if (!this.#fits(bytes)) return undefined;
    const share = { bytes };
    this.#held.add(share);
    this.#total += bytes;
    return () => {
      if (this.#held.delete(share)) this.#total -= bytes;
    };
  }

  #fits(bytes: number): boolean {
    const total = this.#total + bytes;
    // Far from the limit, there is no need to find the largest.
    if (heapFor(total, total) <= this.#limit) return true;
    const largest = [...this.#held].reduce((most, share) => Math.max(most, share.bytes), bytes);
    return heapFor(total, largest) <= this.#limit;
  }
}

/** V8 reports its limit with the young generation, which keeps nothing and on newer Nodes can exceed a small cap. */
function oldGenerationLimit(): number {
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ');
  const cap = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=([1-9]\d*)/g)].at(-1)?.[1];
  return Math.min(cap ? Number(cap) * MB : Infinity, getHeapStatistics().heap_size_limit - USUAL_YOUNG_GENERATION);
}

function heapFor(total: number, largest: number): number {
  return RESERVED + total * HELD_COPIES + largest * PASSING_COPIES;
}
