import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { ccr } from '../support/cli.js';
import { scratch, writeFiles } from '../support/scratch.js';
import { inTerminal, NO_TERMINAL } from '../support/terminal.js';

const START = '<!-- ccr index: start -->';
const END = '<!-- ccr index: end -->';
const PROJECT = {
  'package.json': '{"scripts": {"test": "vitest"}}',
  Makefile: 'flags:=-O2\nlint:\n\ttrue\n',
  'src/a.ts': 'export class Cart {}',
  'src/b.ts': 'new Cart();',
};
const notes = (root) => fs.readFileSync(path.join(root, 'CLAUDE.md'), 'utf8');

test('it prints a summary, writes nothing, and parses again only what changed', async () => {
  const [home, cwd] = [scratch(), scratch({ ...PROJECT, 'blob.js': '\0' })];
  const first = await ccr(['index'], { home, cwd });
  expect(first.stdout).toContain('- TypeScript: 2 files');
  expect(first.stdout).toContain('- `src/`: 2 files');
  expect(first.stdout).toContain('- `npm run test`\n- `make lint`\n\n');
  expect(first.stdout).toContain('- `Cart` (class, `src/a.ts`): used in 1 other file');
  expect(first.output).toContain('Skipped "blob.js": binary');
  expect(first.output).not.toContain('\r');
  expect(fs.readdirSync(cwd)).not.toContain('CLAUDE.md');
  writeFiles(cwd, { 'src/b.ts': 'class Till {}' });
  expect((await ccr(['index'], { home, cwd })).output).toMatch(/2 files and 2 symbols .*\(1 new or changed\)/);
});

test.each([
  ['no file', undefined, '', '\n', '\n'],
  ['no markers', `See ${END}`, `See ${END}\n\n`, '\n', '\n'],
  ['a BOM and CRLF', `\uFEFFé $&\r\n${START}\r\nold\r\n${END}\r\nend`, '\uFEFFé $&\r\n', '\r\nend', '\r\n'],
])('--write keeps the rest of CLAUDE.md: %s', async (_, old, before, after, lineEnd) => {
  const root = scratch({ ...PROJECT, ...(old && { 'CLAUDE.md': old }) });
  const { stdout } = await ccr(['index', root, '--write']);
  expect(notes(root)).toBe(before + `${START}\n${stdout}${END}`.replaceAll('\n', lineEnd) + after);
  expect((await ccr(['index', root, '--write'])).output).toContain('is up to date');
});

test.each([START, END, `${END}\n${START}`, `${START}\n${END}\n${START}\n${END}`])(
  'broken markers %j are an error',
  async (old) => {
    const root = scratch({ 'CLAUDE.md': old });
    const run = await ccr(['index', root, '--write']);
    expect(run).toMatchObject({ code: 1, output: expect.stringContaining('broken markers') });
    expect(notes(root)).toBe(old);
  },
);

test('--write does not follow a link out of the folder', async () => {
  const [root, outside] = [scratch(), scratch({ 'CLAUDE.md': 'mine' })];
  fs.symlinkSync(path.join(outside, 'CLAUDE.md'), path.join(root, 'CLAUDE.md'));
  expect(await ccr(['index', root, '--write'])).toMatchObject({
    code: 1,
    output: expect.stringContaining('is a link'),
  });
  expect(notes(outside)).toBe('mine');
});

test('the most-used symbols leave out tests, ambiguous names and other languages', async () => {
  const root = scratch({
    'a.ts': 'class Cart {}\nclass Twice {}',
    'b.ts': 'class Twice {}',
    'c.ts': 'use(Cart, Twice, Fake);',
    'c.test.ts': 'class Fake {}',
    'd.py': 'Cart()',
  });
  expect((await ccr(['index', root])).stdout).toMatch(/symbols\n\n- `Cart` .* 1 other file\n$/);
});

test('a missing folder is named', async () => {
  expect(await ccr(['index', 'nowhere'])).toMatchObject({ code: 1, output: 'nowhere is not a folder.\n' });
});

test.skipIf(NO_TERMINAL)('a terminal shows a progress bar', async () => {
  const terminal = inTerminal(['index'], { home: scratch(PROJECT) });
  expect(await terminal.exited).toBe(0);
  expect(terminal.screen()).toMatch(/\[ +\] 0\/4/);
});
