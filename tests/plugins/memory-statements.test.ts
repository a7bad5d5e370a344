import { expect, test } from 'vitest';
import { extractNewUserSentences, extractSentences, isLikelySecret } from '../../plugins/memory/prose.js';
import { classifyStatement, isGlobal } from '../../plugins/memory/statements.js';
import { contradicts, scoreSurprise } from '../../plugins/memory/surprise.js';
import { text, toolResult, user } from '../support/client.js';

test.each([
  ['We decided to ship on Fridays.', 'decision'],
  ['Let’s use Vite for builds.', 'decision'],
  ['I prefer Polars.', 'preference'],
  ['Never commit generated files.', 'preference'],
  ['This project uses Postgres 16.', 'fact'],
  ['Billing depends on the ledger.', 'relationship'],
  ['Atlas is our staging cluster.', 'entity'],
  ['Should I prefer tabs?', undefined],
  ["Let's use a stub for now.", undefined],
  ['Never mind that.', undefined],
  ['This is the wrong file.', undefined],
  ['Fix the failing test.', undefined],
])('%j is of kind %s', (sentence, kind) => expect(classifyStatement(sentence)).toBe(kind));

test.each([
  ['I prefer tabs.', true],
  ['I prefer tabs in this repo.', false],
  ['We prefer tabs.', false],
  ['Always use tabs in all my projects.', true],
])('%j is global: %s', (sentence, global) => {
  expect(isGlobal({ kind: 'preference', author: 'user', text: sentence })).toBe(global);
});

test.each([
  ['a reminder', '<system-reminder>No.</system-reminder>Yes.'],
  ['a reminder whose file closes the tag', '<system-reminder></system-reminder>No.</system-reminder>Yes.'],
  ['an unclosed reminder', 'Yes.<system-reminder>No.'],
  ['a long element', `<bash-stdout>No.\n${'x '.repeat(30_000)}</bash-stdout>Yes.`],
  ['code and quotes', '```\nNo.\nNo.\n```\n> No.\nYes.\n```\nNo.\nNo.'],
  ["a slash command's file", [text('<command-name>/go</command-name>'), text('No.'), text('Yes.')]],
  ["a compaction's summary", [text('This session is being continued from a previous one.\nNo.'), text('Yes.')]],
])('%s is not what the user typed', (_, content) => {
  expect(extractNewUserSentences([user(content), { role: 'system', content: 'No.' }])).toEqual(['Yes.']);
});

test('text beside a tool result is not what the user typed', () => {
  expect(extractNewUserSentences([user([toolResult('a', 'No.'), text('No.')])])).toEqual([]);
});

test.each([
  ['Remember that the password is hunter2.', true],
  ['Our API key for staging is swordfish.', true],
  ['We use postgres://app:swordfish@db/app.', true],
  ['We use sk-abcdefghijkl.', true],
  ['We use STRIPE_SECRET=abc.', true],
  ['We use 9f8e7d6c5b4a39281706f5e4.', true],
  ['curl -u me:swordfish localhost', true],
  ['We decided to use UUIDs as primary keys.', false],
  ['We chose short-lived tokens for sessions.', false],
  ['We use src/components/forms/date-picker.tsx.', false],
])('%j looks like a secret: %s', (sentence, secret) => expect(isLikelySecret(sentence)).toBe(secret));

test.each([
  ['I prefer pandas for CSV files.', 'I prefer Polars for CSV files.', true],
  ['We no longer use Redis.', 'We use Redis for queues.', true],
  ['We use Vite instead of webpack.', 'We chose webpack.', true],
  ['We switched from npm to pnpm.', 'We use npm.', true],
  ['I prefer spaces over tabs.', 'I prefer tabs over spaces.', true],
  ['Our staging port is 4000.', 'Our staging port is 3000.', true],
  ['I prefer Vitest for tests.', 'I prefer Polars for CSV files.', false],
  ['We also use Jest for tests.', 'We use Vitest for tests.', false],
  ['We never use Redis for sessions.', 'We use Redis for queues.', false],
  ['We use Redis.', 'We use Postgres.', false],
  ['Our staging port is 4000.', 'Our production port is 3000.', false],
])('%j contradicts %j: %s', (newer, older, expected) => expect(contradicts(newer, older)).toBe(expected));

test.each([
  ['novelty and a little specificity', 'we use tabs', [], undefined, 0.3 + 0.15 / 8],
  ['emphasis', 'we always use tabs', [], undefined, 0.4 + 0.15 / 8],
  ['a change of topic', 'we use tabs', [], 'we use redis', 0.35 + 0.15 / 8],
  ['contradiction', "we don't use tabs", ['we use tabs'], undefined, 0.4 + 0.15 / 8],
  ['nothing new', 'we chose tabs', ['we use tabs'], 'we use tabs', 0.15 / 8],
])('surprise counts %s', (_, sentence, related, latest, expected) => {
  expect(scoreSurprise(sentence, related, latest)).toBeCloseTo(expected);
});

test('a sentence holds no control character, and a pasted text gives none', () => {
  expect(extractSentences('We use\0Vite\x1b for builds.')).toEqual(['We use Vite for builds.']);
  expect(extractSentences('We use Vite. '.repeat(10_000))).toEqual([]);
});
