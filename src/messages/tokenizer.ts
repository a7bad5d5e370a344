// Counts texts with tiktoken and remembers the counts, so that a turn pays only for what is new.
import { LRUCache } from 'lru-cache';
import { Thread } from '../base/thread.js';
import type { TokenizerOperations } from './tokenizer-worker.js';

// tiktoken's time grows with the square of an unbroken run, so it only ever sees a slice.
const MAX_SLICE_LENGTH = 1000;
/** Few enough that another request's count soon has its turn. */
const MAX_BATCH_SLICES = 48;
const MAX_CACHED_CHARACTERS = 16_000_000;
const CACHE_ENTRY_OVERHEAD = 256;

/** How far a text has been counted. A count that stopped at a ceiling goes on from there. */
interface CountProgress {
  text: string;
  tokens: number;
  offset: number;
}

/** What takes room in a prompt: texts to count, and a flat sum for files and framing. */
export interface PromptContents {
  texts: string[];
  fixedTokens: number;
}

/** Yields slices of text, is given their counts, and returns the total. */
type CountSteps = Generator<string[], number, number[]>;

const thread = new Thread<TokenizerOperations>(new URL('tokenizer-worker.js', import.meta.url));
const cache = new LRUCache<string, CountProgress>({
  maxSize: MAX_CACHED_CHARACTERS,
  sizeCalculation: (_, text) => text.length + CACHE_ENTRY_OVERHEAD,
  memoMethod: (text) => ({ text, tokens: 0, offset: 0 }),
});
let lastBatch: Promise<unknown> = Promise.resolve();

/** Loads tiktoken before the first count needs it. A set-up with no need for counts never pays for it. */
export async function preloadTokenizer(): Promise<void> {
  await thread.call('count', []);
}

/** It may stop once the total has passed `ceiling`. */
export async function countContents(contents: PromptContents, ceiling = Infinity): Promise<number> {
  const steps = countInBatches(contents, ceiling);
  let step = steps.next();
  while (!step.done) step = steps.next(await queueBatch(step.value));
  return step.value;
}

/** Holds up every other request while it counts what is new. */
export function countContentsSync(contents: PromptContents, ceiling = Infinity): number {
  const steps = countInBatches(contents, ceiling);
  let step = steps.next();
  while (!step.done) step = steps.next(thread.callSync('count', step.value));
  return step.value;
}

/** The thread is given one batch at a time, so a caller that blocks waits behind no more than that. */
function queueBatch(slices: string[]): Promise<number[]> {
  const counts = lastBatch.then(() => thread.call('count', slices));
  lastBatch = counts.catch(() => {});
  return counts;
}

function* countInBatches({ texts, fixedTokens }: PromptContents, ceiling: number): CountSteps {
  let total = fixedTokens;
  for (let next = 0; next < texts.length && total <= ceiling; ) {
    const unfinished: CountProgress[] = [];
    while (next < texts.length && total <= ceiling && unfinished.length < MAX_BATCH_SLICES) {
      const progress = cache.memo(texts[next++] as string);
      if (progress.offset < progress.text.length) unfinished.push(progress);
      else total += progress.tokens;
    }
    const sum = (): number => unfinished.reduce((tokens, progress) => tokens + progress.tokens, total);
    while (sum() <= ceiling && (yield* countNextBatch(unfinished)));
    total = sum();
  }
  return total;
}

/** Counts the next slices of these texts, and says whether there were any. */
function* countNextBatch(texts: CountProgress[]): Generator<string[], boolean, number[]> {
  const slices: { progress: CountProgress; offset: number; text: string }[] = [];
  for (const progress of texts) {
    for (let { offset } = progress; offset < progress.text.length && slices.length < MAX_BATCH_SLICES; ) {
      const text = takeSlice(progress.text, offset);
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
function takeSlice(text: string, offset: number): string {
  const slice = text.slice(offset, offset + MAX_SLICE_LENGTH);
  const space = slice.length === MAX_SLICE_LENGTH ? slice.lastIndexOf(' ') : -1;
  return space > MAX_SLICE_LENGTH / 2 ? slice.slice(0, space) : slice;
}
