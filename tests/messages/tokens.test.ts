import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { get_encoding } from 'tiktoken';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Thread } from '../../src/base/thread.js';
import { parseRequest } from '../../src/messages/parse-request.js';
import {
  countTokens,
  countTokensBetween,
  countTokensForLimits,
  countTokensForLimitsSync,
  countTokensSync,
  estimateTokens,
} from '../../src/messages/tokens.js';
import { splitWords } from '../../src/messages/words.js';
import { user } from '../support/client.js';
import { holds } from '../support/property.js';

const tiktoken = get_encoding('cl100k_base');
const read = (file) => fs.readFileSync(path.join(import.meta.dirname, '../..', file), 'utf8');
const saying = (...texts) => parseRequest({ messages: texts.map((text) => user(text)) });
const exact = (...texts) => texts.reduce((sum, text) => sum + 4 + tiktoken.encode_ordinary(text).length, 0);
// Counts are cached by text, so each test has texts of its own.
const numbered = (tag, count) => Array.from({ length: count }, (_, n) => `${tag} item ${n}, `).join('');

test.each([
  ['one long text', [numbered('long', 20_000)]],
  ['many short ones', Array.from({ length: 500 }, (_, n) => `short ${n}`)],
  ['the same text twice', [numbered('twice', 500), numbered('twice', 500)]],
  ["tiktoken's own markers", ['<|endoftext|>']],
])("the count of %s is tiktoken's", async (_, texts) => {
  expect(await countTokens(saying(...texts))).toBe(exact(...texts));
});

test('counts of one text that overlap, waiting and blocking, all agree', async () => {
  const text = numbered('overlap', 30_000);
  const waiting = [countTokens(saying(text)), countTokens(saying(text))];
  expect([countTokensSync(saying(text)), ...(await Promise.all(waiting))]).toEqual(Array(3).fill(exact(text)));
});

test('a count stops soon after its highest limit, and a later one goes on from there', async () => {
  const text = numbered('ceiling', 50_000);
  const partial = await countTokensBetween(saying(text), 1000, 30_000);
  expect(partial).toBeGreaterThan(30_000);
  expect(partial).toBeLessThan(exact(text) / 2);
  expect(await countTokens(saying(text))).toBe(exact(text));
});

// The fragments are those on which two ways of splitting could disagree.
const fragment = fc.oneof(
  fc.constantFrom(
    ...' \t\r\n\u0085\u00a0\ufeff',
    '   ',
    "'s",
    "'LL",
    "'T",
    '//',
    'is',
    ' the',
    '1',
    '2024',
    '路由',
    '😀',
  ),
  fc.string({ unit: 'grapheme', maxLength: 3 }),
  fc.string({ maxLength: 4 }),
);
const anyText = fc.array(fragment, { maxLength: 40, size: 'max' }).map((fragments) => fragments.join(''));

test("tiktoken's count lies between a text's words and its bytes, and is the sum over its words", async () => {
  const count = (text) => tiktoken.encode_ordinary(text).length;
  await holds(
    fc.property(anyText, (text) => {
      const words = splitWords(text);
      expect(words.length).toBeLessThanOrEqual(count(text));
      expect(count(text)).toBeLessThanOrEqual(Buffer.byteLength(text));
      expect(words.reduce((sum, word) => sum + count(word), 0)).toBe(count(text));
    }),
    2000,
    [['\ufeff//']],
  );
});

test('a count for limits is above the same limits as the exact count', async () => {
  const texts = fc.array(
    fc.tuple(anyText, fc.integer({ min: 1, max: 30 })).map(([text, times]) => text.repeat(times)),
    { minLength: 1, maxLength: 4 },
  );
  const shares = fc.array(fc.constantFrom(0, 0.1, 0.3, 0.5, 0.9, 1, 1.1, 2, 10), { minLength: 1, maxLength: 3 });
  await holds(
    fc.asyncProperty(texts, shares, fc.constantFrom(-1, 0), async (texts, shares, shift) => {
      const request = saying(...texts);
      const limits = shares.map((share) => Math.round(share * exact(...texts)) + shift);
      const listExceeded = (count) => limits.filter((limit) => count > limit);
      const counts = [await countTokensForLimits(request, limits), countTokensForLimitsSync(request, limits)];
      expect(counts.map(listExceeded)).toEqual(Array(2).fill(listExceeded(await countTokens(request))));
    }),
    200,
  );
});

test('the tokenizer is asked only about a limit between the words and the bytes', async () => {
  const call = vi.spyOn(Thread.prototype, 'call');
  onTestFinished(() => call.mockRestore());
  const text = numbered('unasked', 5000);
  await countTokensForLimits(saying(text), [exact(text) / 2, 2 * text.length]);
  expect(call).not.toHaveBeenCalled();
  await countTokensForLimits(saying(text), [exact(text)]);
  expect(call).toHaveBeenCalled();
});

test('the tokenizer stops when it has long been idle, and starts again for the next count', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  const stop = vi.spyOn(Thread.prototype, 'stop');
  onTestFinished(() => stop.mockRestore());
  for (const text of ['before a pause', 'after a short pause']) {
    await countTokens(saying(text));
    vi.advanceTimersByTime(9 * 60_000);
  }
  expect(stop).not.toHaveBeenCalled();
  vi.advanceTimersByTime(60_000);
  expect(stop).toHaveBeenCalledOnce();
  expect(await countTokens(saying('after a long pause'))).toBe(exact('after a long pause'));
});

test.each([
  ['prose', read('docs/failover.md')],
  ['code', read('src/engine/failover/failover.ts')],
  ['Chinese', '这个路由器会为每个请求选择模型，并在失败时换到下一个目标。'.repeat(100)],
  ['Russian', 'Маршрутизатор выбирает модель для каждого запроса и меняет её при сбое. '.repeat(100)],
])('the estimate for %s is within a third of the count', (_, text) => {
  expect(Math.abs(estimateTokens(saying(text)) / exact(text) - 1)).toBeLessThan(1 / 3);
});
