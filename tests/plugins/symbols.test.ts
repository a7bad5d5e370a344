import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test, vi } from 'vitest';
import { createSymbolTools } from '../../plugins/workspace/symbols/tools.js';
import { scratch, writeFiles } from '../support/scratch.js';

function open(root, dataDir = scratch()) {
  const warn = vi.fn();
  const tools = createSymbolTools(root, { dataDir, log: { warn } });
  const [symbol, references] = tools.map(
    (tool) =>
      (name, more = {}, signal = new AbortController().signal) =>
        tool.run({ name, ...more }, signal),
  );
  return { symbol, references, dataDir, warn };
}

const LANGUAGES = [
  ['a.js', 'const greet = () => 1;', 'greet();'],
  ['a.ts', 'interface greet {}', 'let a: greet;'],
  ['a.tsx', 'function greet() { return <p />; }', 'greet();'],
  ['a.py', 'def greet(): pass', 'greet()'],
  ['a.go', 'package a; func greet() {}', 'func b() { greet() }'],
  ['a.rs', 'fn greet() {}', 'fn b() { greet(); }'],
  ['a.java', 'class A { void greet() {}', 'void b() { greet(); } }'],
  ['a.cs', 'class A { void greet() {}', 'void B() { greet(); } }'],
  ['a.c', 'char *greet(void) { return 0; }', 'void b() { greet(); }'],
  ['a.cpp', 'int &A::greet() { return x; }', 'void b() { a.greet(); }'],
  ['a.h', 'struct greet { int a; };', 'struct greet *b;'],
  ['a.rb', 'def greet; end', 'greet()'],
  ['a.php', '<?php function greet() {}', 'greet();'],
  ['a.sh', 'greet() { :; }', 'greet you'],
];

test('a definition is told from a use in every language', async () => {
  const files = LANGUAGES.map(([file, definition, use]) => [file, `${definition}\n${use}\n`]);
  const { symbol, references } = open(scratch(Object.fromEntries(files)));
  const sorted = LANGUAGES.toSorted(([a], [b]) => (a < b ? -1 : 1));
  expect(await symbol('greet')).toBe(sorted.map(([file, definition]) => `${file}:1: ${definition}`).join('\n'));
  expect(await references('greet')).toBe(sorted.map(([file, , use]) => `${file}:2: ${use}`).join('\n'));
});

test('closest names come first, and locals, comments and strings do not count', async () => {
  const text = 'class ReRun {}\nclass Runner {}\nfunction run() {\nconst runs = "run"; // run\n}';
  const { symbol, references } = open(scratch({ 'a.js': text }));
  expect((await symbol('run')).match(/:\d:/g)).toEqual([':3:', ':2:', ':1:']);
  expect(await references('run')).toBe('No matches.');
});

test('a search sees changed, new and deleted files', async () => {
  const root = scratch({ 'a.js': 'class OneA {}', 'b.js': 'class OneB {}' });
  const { symbol } = open(root);
  expect(await symbol('One')).toContain('OneB');
  fs.rmSync(path.join(root, 'b.js'));
  writeFiles(root, { 'a.js': '\nclass OneD {}', 'c.js': 'class OneC {}' });
  expect(await symbol('One')).toBe('a.js:2: class OneD {}\nc.js:1: class OneC {}');
});

test.each([true, false])('links and .git are left alone (git: %s)', async (git) => {
  const outside = scratch({ 'a.js': 'class Secret {}' });
  const root = scratch({ 'lib/a.js': '', '.gitignore': 'built.js', 'built.js': 'class Built {}' });
  if (git) for (const args of [['init'], ['add', '.']]) execFileSync('git', args, { cwd: root, stdio: 'ignore' });
  writeFiles(root, { '.git/hook.js': 'class Secret {}' });
  fs.rmSync(path.join(root, 'lib'), { recursive: true });
  fs.symlinkSync(outside, path.join(root, 'lib'));
  fs.symlinkSync(path.join(outside, 'a.js'), path.join(root, 'link.js'));
  const { symbol } = open(root);
  expect(await symbol('Secret')).toBe('No matches.');
  expect(await symbol('Built')).toBe(git ? 'No matches.' : 'built.js:1: class Built {}');
});

test('binary, huge and minified files are named', async () => {
  const { symbol } = open(scratch({ 'a.js': '\0', 'b.js': '\n'.repeat(600_000), 'c.js': 'a;'.repeat(1000) }));
  expect(await symbol('a')).toMatch(/a\.js \(binary\)\n.*b\.js \(over 512 KB\)\n.*c\.js \(minified\)/);
});

test('output is bounded, and a path narrows it', async () => {
  const { references } = open(scratch({ 'a.js': `go(); //${'x'.repeat(300)}\n`.repeat(150), 'a/b.js': 'go();' }));
  const all = await references('go');
  expect(all).toContain('Only the first 100');
  expect(all.length).toBeLessThan(18_000);
  expect(await references('go', { path: './a/' })).toBe('a/b.js:1: go();');
  await expect(references('go', { path: '..' })).rejects.toThrow('outside the workspace');
  await expect(references(7)).rejects.toThrow('name: expected string');
});

test.each(['%', '_', "' OR 1=1 --"])('%s is only text', async (name) => {
  expect(await open(scratch({ 'a.js': 'class A {}' })).symbol(name)).toBe('No matches.');
});

test('an aborted search fails, and the next one works', async () => {
  const { symbol } = open(scratch({ 'a.js': 'class A {}' }));
  await expect(symbol('A', {}, AbortSignal.abort(new Error('gone')))).rejects.toThrow('gone');
  expect(await symbol('A')).toContain('a.js:1');
});

test('a search that is given up in its thread stops, and the next one works', async () => {
  const { symbol } = open(scratch({ 'a.js': 'class A {}' }));
  const hangUp = new AbortController();
  vi.spyOn(hangUp.signal, 'addEventListener').mockImplementation((_, stop) => stop());
  await expect(symbol('A', {}, hangUp.signal)).rejects.toThrow();
  expect(await symbol('A')).toContain('a.js:1');
});

test('a damaged index is named and built again', async () => {
  const root = scratch({ 'a.js': 'class A {}' });
  const first = open(root);
  await first.symbol('A');
  const name = fs.readdirSync(path.join(first.dataDir, 'symbols')).find((entry) => entry.endsWith('.db'));
  const second = open(root, scratch({ [`symbols/${name}`]: 'rubbish'.repeat(1000) }));
  expect(await second.symbol('A')).toContain('a.js:1');
  expect(second.warn).toHaveBeenCalledWith(expect.stringContaining(name));
});
