// The worker thread that runs tiktoken. Loading it and counting are both slow, and here they delay no other request.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Tiktoken } from 'tiktoken/lite';
import { answerCalls } from '../base/thread.js';
import { splitWords } from './words.js';

const MAX_CACHED_WORDS = 20_000;

function loadEncoder(): Tiktoken {
  const file = createRequire(import.meta.url).resolve('tiktoken/encoders/cl100k_base.json');
  const { bpe_ranks, special_tokens, pat_str } = JSON.parse(readFileSync(file, 'utf8'));
  return new Tiktoken(bpe_ranks, special_tokens, pat_str);
}

const encoder = loadEncoder();
const wordCounts = new Map<string, number>();

/** Words repeat, so their counts are cached. */
function countText(text: string): number {
  if (wordCounts.size > MAX_CACHED_WORDS) wordCounts.clear();
  let total = 0;
  for (const word of splitWords(text)) {
    let tokens = wordCounts.get(word);
    if (tokens === undefined) {
      tokens = encoder.encode_ordinary(word).length;
      wordCounts.set(word, tokens);
    }
    total += tokens;
  }
  return total;
}

const operations = { count: (texts: string[]): number[] => texts.map(countText) };

export type TokenizerOperations = typeof operations;

answerCalls(operations);
