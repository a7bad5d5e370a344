// The script runs in a miniature checkout, whose `npm`, `tsc` and `vite` only leave the files that the real ones would.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { launch, ROOT } from '../support/cli.js';
import { scratch, writeFiles } from '../support/scratch.js';

const TSC = `const fs = require('node:fs');
if (process.argv.includes('--listFilesOnly')) process.exit();
fs.mkdirSync('dist/src/cli', { recursive: true });
fs.writeFileSync('dist/src/cli/main.js', '');
process.exitCode = fs.readFileSync('src/a.ts', 'utf8') === 'broken' ? 2 : 0;`;
const VITE = `process.exitCode = require('node:fs').readFileSync('src/a.ts', 'utf8') === 'broken page' ? 3 : 0;`;

const SQLITE = ['package.json', 'LICENSE', 'dist/index.mjs', 'dist/index.d.ts', 'prebuilds/binary'];

function checkout() {
  const folder = scratch({
    'scripts/prepare.mjs': fs.readFileSync(path.join(ROOT, 'scripts/prepare.mjs')),
    'scripts/bundle.mjs': '',
    'scripts/json-schema/generate.mjs': '',
    'bin/npm': '#!/bin/sh\n',
    'node_modules/typescript/bin/tsc': TSC,
    'node_modules/vite/bin/vite.js': VITE,
    ...Object.fromEntries(SQLITE.map((file) => [`node_modules/@photostructure/sqlite/${file}`, {}])),
    'package-lock.json': '1',
    'src/a.ts': '1',
    'src/models/catalogue/data/a.json': {},
  });
  fs.chmodSync(path.join(folder, 'bin/npm'), 0o755);
  return folder;
}

test('prepare installs and builds only what changed, and never takes a failed build for done', async () => {
  const home = checkout();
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

test.each([
  ['is undone in the clone that npm makes of a git URL', { _PACOTE_NO_PREPARE_: 'git+file:///ccr' }, false],
  ['stays when `npm link` made it', {}, true],
])('a global link to the checkout %s', async (_, variables, stays) => {
  const [home, prefix] = [checkout(), scratch({ 'lib/node_modules/other': '' })];
  const link = path.join(prefix, 'lib/node_modules/ccr-router');
  fs.symlinkSync(home, link);
  const npm = { npm_config_global_prefix: prefix, npm_package_name: 'ccr-router', ...variables };
  const env = { PATH: path.join(home, 'bin'), ...npm };

  expect(await launch(process.execPath, ['scripts/prepare.mjs'], { home, env }).exited).toBe(0);

  expect(fs.lstatSync(link).isSymbolicLink()).toBe(stays);
  expect(fs.existsSync(path.join(home, 'src/a.ts'))).toBe(true);
});
