// The worker thread that runs tiktoken. Loading it and counting are both slow, and here they delay no other request.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Tiktoken } from 'tiktoken/lite';
import { answerCalls } from '../base/thread.js';

const MAX_CACHED_WORDS = 20_000;

function loadEncoder(): { encoder: Tiktoken; word: RegExp } {
  const file = createRequire(import.meta.url).resolve('tiktoken/encoders/cl100k_base.json');
  const { bpe_ranks, special_tokens, pat_str } = JSON.parse(readFileSync(file, 'utf8'));
  // Node 20 does not support `(?i:`. Without that flag a few words are not split here, and tiktoken splits them itself.
  const word = new RegExp(pat_str.replace('(?i:', '(?:'), 'gu');
  return { encoder: new Tiktoken(bpe_ranks, special_tokens, pat_str), word };
}

const { encoder, word: WORD } = loadEncoder();
const wordCounts = new Map<string, number>();

/** tiktoken splits a text into words and encodes each by itself. Words repeat, so their counts are cached. */
function countText(text: string): number {
  if (wordCounts.size > MAX_CACHED_WORDS) wordCounts.clear();
  let total = 0;
  for (const word of text.match(WORD) ?? []) {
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
