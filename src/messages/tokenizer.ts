// Counts texts with tiktoken and caches the counts, so that each request of a conversation counts only its new text.
// tiktoken is loaded by the first count that needs it, which some configs never reach.
import { LRUCache } from 'lru-cache';
import { letOthersRun } from '../base/event-loop.js';
import { getBuiltPath } from '../base/package.js';
import { Thread } from '../base/thread.js';
import type { TokenizerOperations } from './tokenizer-worker.js';
import { splitWords } from './words.js';

/** Texts are counted in slices, because tiktoken's time grows with the square of an unbroken run of characters. */
const MAX_SLICE_LENGTH = 1000;
/** Batches are small, so that one long text does not keep another request's count waiting. */
const MAX_BATCH_SLICES = 48;
const MAX_CACHED_CHARACTERS = 16_000_000;
/** The size that each cache entry is charged besides its text, in characters. */
const CACHE_ENTRY_OVERHEAD = 256;
/** tiktoken holds about 30 MB and takes a fifth of a second to load, so it stays only while work goes on. */
const IDLE_MS = 10 * 60_000;

type CountUnit = 'tokens' | 'words';

/** How far a text has been counted. If a count stops at its ceiling, the next count resumes from `offset`. */
interface CountProgress {
  text: string;
  count: number;
  offset: number;
}

/** The parts of a prompt that take tokens. */
export interface PromptContents {
  texts: string[];
  /** A flat allowance for files and for the framing of messages. */
  fixedTokens: number;
}

/**
 * A count in progress. It yields batches of slices, is given their counts, and returns the total. This lets the async
 * and the blocking count share one algorithm.
 */
type CountSteps = Generator<string[], number, number[]>;

const thread = new Thread<TokenizerOperations>(getBuiltPath('src/messages/tokenizer-worker.js'), { idleMs: IDLE_MS });
const cache = new LRUCache<string, Record<CountUnit, CountProgress>>({
  maxSize: MAX_CACHED_CHARACTERS,
  sizeCalculation: (_, text) => text.length + CACHE_ENTRY_OVERHEAD,
  memoMethod: (text) => ({ tokens: { text, count: 0, offset: 0 }, words: { text, count: 0, offset: 0 } }),
});
let lastBatch: Promise<unknown> = Promise.resolve();

/**
 * Counts tokens without blocking. The count may stop early once the total has passed `ceiling`. If `signal` aborts, it
 * throws before the next batch.
 */
export function countContents(contents: PromptContents, ceiling = Infinity, signal?: AbortSignal): Promise<number> {
  return runSteps(countInBatches(contents, 'tokens', ceiling), (slices) => queueBatch(slices, signal));
}

/** Like `countContents`, but every other request waits while it counts text that is not cached. */
export function countContentsSync(contents: PromptContents, ceiling = Infinity): number {
  return runStepsSync(countInBatches(contents, 'tokens', ceiling), (slices) => thread.callSync('count', slices));
}

/** Like `countContents`, but takes each word for one token. That is never too many, and tiktoken need not be loaded. */
export function countWords(contents: PromptContents, ceiling: number, signal?: AbortSignal): Promise<number> {
  return runSteps(countInBatches(contents, 'words', ceiling), async (slices) => {
    await letOthersRun();
    signal?.throwIfAborted();
    return countWordsOfSlices(slices);
  });
}

export function countWordsSync(contents: PromptContents, ceiling: number): number {
  return runStepsSync(countInBatches(contents, 'words', ceiling), countWordsOfSlices);
}

function countWordsOfSlices(slices: string[]): number[] {
  return slices.map((slice) => splitWords(slice).length);
}

async function runSteps(steps: CountSteps, countBatch: (slices: string[]) => Promise<number[]>): Promise<number> {
  let step = steps.next();
  while (!step.done) step = steps.next(await countBatch(step.value));
  return step.value;
}

function runStepsSync(steps: CountSteps, countBatch: (slices: string[]) => number[]): number {
  let step = steps.next();
  while (!step.done) step = steps.next(countBatch(step.value));
  return step.value;
}

/** Sends the thread one batch at a time, so that a blocking count waits behind one batch at most. */
function queueBatch(slices: string[], signal?: AbortSignal): Promise<number[]> {
  const counts = lastBatch.then(() => {
    signal?.throwIfAborted();
    return thread.call('count', slices);
  });
  lastBatch = counts.catch(() => {});
  return counts;
}

function* countInBatches({ texts, fixedTokens }: PromptContents, unit: CountUnit, ceiling: number): CountSteps {
  let total = fixedTokens;
  for (let next = 0; next < texts.length && total <= ceiling; ) {
    const unfinished: CountProgress[] = [];
    while (next < texts.length && total <= ceiling && unfinished.length < MAX_BATCH_SLICES) {
      const progress = cache.memo(texts[next++] as string)[unit];
      if (progress.offset < progress.text.length) unfinished.push(progress);
      else total += progress.count;
    }
    const sum = (): number => unfinished.reduce((count, progress) => count + progress.count, total);
    while (sum() <= ceiling && (yield* countNextBatch(unfinished)));
    total = sum();
  }
  return total;
}

/** Counts the next slices of these texts, and returns whether there were any. */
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
    // Another request may have counted this slice in the meantime.
    if (progress.offset !== offset) continue;
    progress.offset += text.length;
    progress.count += counts[index] ?? 0;
  }
  return true;
}

/** Returns the slice at `offset`. Where possible it ends before a space, since a token would end there anyway. */
function takeSlice(text: string, offset: number): string {
  const slice = text.slice(offset, offset + MAX_SLICE_LENGTH);
  const space = slice.length === MAX_SLICE_LENGTH ? slice.lastIndexOf(' ') : -1;
  return space > MAX_SLICE_LENGTH / 2 ? slice.slice(0, space) : slice;
}
