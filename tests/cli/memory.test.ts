import fs from 'node:fs';
import { expect, test } from 'vitest';
import { ccr } from '../support/cli.js';
import { scratch } from '../support/scratch.js';

function user() {
  const [home, cwd] = [scratch(), scratch()];
  const run = (...args) => ccr(['memory', ...args], { home, cwd });
  const texts = async (...args) => JSON.parse((await run(...args, '--json')).stdout).map(({ text }) => text);
  return { home, run, texts };
}

test('a memory is added, found by its stem, listed and forgotten', async () => {
  const { run, texts } = user();
  expect((await run('add', 'We', 'chose Polars for processing.')).stdout).toBe('Kept as 1.\n');
  await run('add', '--kind', 'entity', 'Atlas');
  expect(await texts('search', 'processed" OR (')).toEqual(['We chose Polars for processing.']);
  expect((await run('list')).stdout).toMatch(/2 +entity +project .* Atlas\n1 +decision +project .* We chose Polars/);
  expect((await run('forget', '1')).stdout).toBe('Forgot 1.\n');
  expect(await texts('list')).toEqual(['Atlas']);
}, 60_000);

test('projects and clients are kept apart, and global memories show in every project', async () => {
  const { run, texts } = user();
  await run('add', 'here');
  await run('add', '--global', 'everywhere');
  await run('add', '--no-project', 'served');
  await run('add', '--client', 'ci', 'theirs');
  expect(await texts('list')).toEqual(['everywhere', 'here']);
  expect(await texts('list', '--project', scratch())).toEqual(['everywhere']);
  expect(await texts('list', '--no-project')).toEqual(['served', 'everywhere']);
  expect(await texts('list', '--global')).toEqual(['everywhere']);
  expect(await texts('list', '--client', 'ci')).toEqual(['theirs']);
  expect(await run('forget', '4')).toMatchObject({ code: 1, output: expect.stringContaining('no memory 4') });
}, 60_000);

test.each([
  [['add', 'The password is abc'], 1, 'looks like a secret'],
  [['add', ' '], 1, '1 to 300 characters'],
  [['forget', 'all'], 1, 'An id is a number'],
  [['list'], 0, 'No memories here'],
])('%j exits with %i, says why, and writes nothing', async (args, code, message) => {
  const { home, run } = user();
  expect(await run(...args)).toMatchObject({ code, output: expect.stringContaining(message) });
  expect(fs.readdirSync(home)).toEqual([]);
});
