// The script runs in a miniature checkout, whose `npm`, `tsc` and `vite` only leave the files that the real ones would.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { launch, ROOT } from '../support/cli.js';
import { scratch, writeFiles } from '../support/scratch.js';

const TSC = `const fs = require('node:fs');
fs.mkdirSync('dist/src/cli', { recursive: true });
fs.writeFileSync('dist/src/cli/main.js', '');
process.exitCode = fs.readFileSync('src/a.ts', 'utf8') === 'broken' ? 2 : 0;`;
const VITE = `process.exitCode = require('node:fs').readFileSync('src/a.ts', 'utf8') === 'broken page' ? 3 : 0;`;

test('prepare installs and builds only what changed, and never takes a failed build for done', async () => {
  const home = scratch({
    'scripts/prepare.mjs': fs.readFileSync(path.join(ROOT, 'scripts/prepare.mjs')),
    'bin/npm': '#!/bin/sh\n',
    'node_modules/typescript/bin/tsc': TSC,
    'node_modules/vite/bin/vite.js': VITE,
    'package-lock.json': '1',
    'src/a.ts': '1',
  });
  fs.chmodSync(path.join(home, 'bin/npm'), 0o755);
  const prepare = async (changes = {}) => {
    writeFiles(home, changes);
    const run = launch(process.execPath, ['scripts/prepare.mjs'], { home, env: { PATH: path.join(home, 'bin') } });
    return [await run.exited, ...(run.output.match(/Installing|Building/g) ?? [])];
  };

  expect(await prepare()).toEqual([0, 'Installing', 'Building']);
  expect(await prepare()).toEqual([0]);
  expect(await prepare({ 'src/a.ts': 'broken' })).toEqual([2, 'Building']);
  expect(await prepare()).toEqual([2, 'Building']);
  expect(await prepare({ 'src/a.ts': 'broken page' })).toEqual([3, 'Building']);
  expect(await prepare({ 'src/a.ts': '2', 'package-lock.json': '2' })).toEqual([0, 'Installing', 'Building']);
});
