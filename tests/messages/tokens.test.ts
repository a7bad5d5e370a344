import fs from 'node:fs';
import path from 'node:path';
import { get_encoding } from 'tiktoken';
import { expect, test } from 'vitest';
import { parseRequest } from '../../src/messages/parse-request.js';
import { countTokens, countTokensForLimits, countTokensSync, estimateTokens } from '../../src/messages/tokens.js';
import { user } from '../support/client.js';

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
  const partial = await countTokensForLimits(saying(text), [1000, 30_000]);
  expect(partial).toBeGreaterThan(30_000);
  expect(partial).toBeLessThan(exact(text) / 2);
  expect(await countTokens(saying(text))).toBe(exact(text));
});

test.each([
  ['prose', read('docs/failover.md')],
  ['code', read('src/engine/failover/failover.ts')],
  ['Chinese', '这个路由器会为每个请求选择模型，并在失败时换到下一个目标。'.repeat(100)],
  ['Russian', 'Маршрутизатор выбирает модель для каждого запроса и меняет её при сбое. '.repeat(100)],
])('the estimate for %s is within a third of the count', (_, text) => {
  expect(Math.abs(estimateTokens(saying(text)) / exact(text) - 1)).toBeLessThan(1 / 3);
});
