// The thread that holds tiktoken. Loading it and counting both take long, and here they delay no other request.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Tiktoken } from 'tiktoken/lite';
import { answerCalls } from '../base/thread.js';

function loadEncoder(): Tiktoken {
  const file = createRequire(import.meta.url).resolve('tiktoken/encoders/cl100k_base.json');
  const { bpe_ranks, special_tokens, pat_str } = JSON.parse(readFileSync(file, 'utf8'));
  return new Tiktoken(bpe_ranks, special_tokens, pat_str);
}

const encoder = loadEncoder();
const operations = {
  count: (texts: string[]): number[] => texts.map((text) => encoder.encode_ordinary(text).length),
};

export type Operations = typeof operations;

answerCalls(operations);
