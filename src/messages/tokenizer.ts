// Counts texts with tiktoken and remembers the counts, so that a turn pays only for what is new.
import { LRUCache } from 'lru-cache';
import { Thread } from '../base/thread.js';
import type { Operations } from './tokenizer-worker.js';

// tiktoken's time grows with the square of an unbroken run, so it only ever sees a slice.
const SLICE_LENGTH = 1000;
/** Few enough that another request's count soon has its turn. */
const SLICES_AT_ONCE = 48;
const CACHED_CHARACTERS = 16_000_000;
const ENTRY_SIZE = 256;

/** How far a text has been counted. A count that stopped at a ceiling goes on from there. */
interface Progress {
  text: string;
  tokens: number;
  offset: number;
}

/** What takes room in a prompt: texts to count, and a flat sum for files and framing. */
export interface Contents {
  texts: string[];
  flat: number;
}

/** Yields slices of text, is given their counts, and returns the total. */
type Counting = Generator<string[], number, number[]>;

const thread = new Thread<Operations>(new URL('tokenizer-worker.js', import.meta.url));
const cache = new LRUCache<string, Progress>({
  maxSize: CACHED_CHARACTERS,
  sizeCalculation: (_, text) => text.length + ENTRY_SIZE,
  memoMethod: (text) => ({ text, tokens: 0, offset: 0 }),
});
let lastBatch: Promise<unknown> = Promise.resolve();

/** Loads tiktoken before the first count needs it. A set-up with no need for counts never pays for it. */
export async function preloadTokenizer(): Promise<void> {
  await thread.call('count', []);
}

/** It may stop once the total has passed `ceiling`. */
export async function count(contents: Contents, ceiling = Infinity): Promise<number> {
  const steps = counting(contents, ceiling);
  let step = steps.next();
  while (!step.done) step = steps.next(await inTurn(step.value));
  return step.value;
}

/** Holds up every other request while it counts what is new. */
export function countSync(contents: Contents, ceiling = Infinity): number {
  const steps = counting(contents, ceiling);
  let step = steps.next();
  while (!step.done) step = steps.next(thread.callSync('count', step.value));
  return step.value;
}

/** The thread is given one batch at a time, so a caller that blocks waits behind no more than that. */
function inTurn(slices: string[]): Promise<number[]> {
  const counts = lastBatch.then(() => thread.call('count', slices));
  lastBatch = counts.catch(() => {});
  return counts;
}

function* counting({ texts, flat }: Contents, ceiling: number): Counting {
  let total = flat;
  for (let next = 0; next < texts.length && total <= ceiling; ) {
    const unfinished: Progress[] = [];
    while (next < texts.length && total <= ceiling && unfinished.length < SLICES_AT_ONCE) {
      const progress = cache.memo(texts[next++] as string);
      if (progress.offset < progress.text.length) unfinished.push(progress);
      else total += progress.tokens;
    }
    const sum = (): number => unfinished.reduce((tokens, progress) => tokens + progress.tokens, total);
    while (sum() <= ceiling && (yield* advance(unfinished)));
    total = sum();
  }
  return total;
}

/** Counts the next slices of these texts, and says whether there were any. */
function* advance(texts: Progress[]): Generator<string[], boolean, number[]> {
  const slices: { progress: Progress; offset: number; text: string }[] = [];
  for (const progress of texts) {
    for (let { offset } = progress; offset < progress.text.length && slices.length < SLICES_AT_ONCE; ) {
      const text = sliceAt(progress.text, offset);
      slices.push({ progress, offset, text });
      offset += text.length;
    }
  }
  if (slices.length === 0) return false;
  const counts = yield slices.map(({ text }) => text);
  for (const [index, { progress, offset, text }] of slices.entries()) {
    // Another request may have counted it meanwhile.
    if (progress.offset !== offset) continue;
    progress.offset += text.length;
    progress.tokens += counts[index] ?? 0;
  }
  return true;
}

/** It ends before a space where it can, which is where a token would end anyway. */
function sliceAt(text: string, offset: number): string {
  const slice = text.slice(offset, offset + SLICE_LENGTH);
  const space = slice.length === SLICE_LENGTH ? slice.lastIndexOf(' ') : -1;
  return space > SLICE_LENGTH / 2 ? slice.slice(0, space) : slice;
}
