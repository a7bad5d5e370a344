import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { LRUCache } from 'lru-cache';
import type { Tiktoken } from 'tiktoken/lite';

// tiktoken's time grows with the square of an unbroken run, so it only ever sees a slice.
const SLICE_LENGTH = 1000;
const CACHED_CHARACTERS = 16_000_000;

/** How far a text has been counted. A count that stopped at a limit goes on from there. */
export interface Progress {
  tokens: number;
  offset: number;
}

const counts = new LRUCache<string, Progress>({
  maxSize: CACHED_CHARACTERS,
  sizeCalculation: (_, text) => text.length + 64,
});
let encoder: Tiktoken | undefined;

/** Loads the encoder, which costs time and memory that a set-up with no need for counts never pays. */
export function loadTokenizer(): Tiktoken {
  if (encoder) return encoder;
  const require = createRequire(import.meta.url);
  const lite: typeof import('tiktoken/lite') = require('tiktoken/lite');
  const ranks = JSON.parse(readFileSync(require.resolve('tiktoken/encoders/cl100k_base.json'), 'utf8'));
  encoder = new lite.Tiktoken(ranks.bpe_ranks, ranks.special_tokens, ranks.pat_str);
  return encoder;
}

export function progressOf(text: string): Progress {
  let progress = counts.get(text);
  if (!progress) {
    progress = { tokens: 0, offset: 0 };
    counts.set(text, progress);
  }
  return progress;
}

/** Counts one more slice. It ends before a space where it can, which is where a token would end anyway. */
export function advance(text: string, progress: Progress): void {
  let slice = text.slice(progress.offset, progress.offset + SLICE_LENGTH);
  const space = slice.length === SLICE_LENGTH ? slice.lastIndexOf(' ') : -1;
  if (space > SLICE_LENGTH / 2) slice = slice.slice(0, space);
  progress.tokens += loadTokenizer().encode_ordinary(slice).length;
  progress.offset += slice.length;
}
