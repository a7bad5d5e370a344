// The shape of the source: which folder may import which.
import fs from 'node:fs';
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/cli.js';

/** From the top down. A folder imports only those on later lines. */
const LAYERS = [
  ['src/cli'],
  ['src/index'],
  ['src/builtins'],
  ['src/legacy', 'plugins', 'transformers'],
  ['src/server'],
  ['src/capture', 'src/doctor'],
  ['src/engine'],
  ['src/plugin-api'],
  ['src/routing', 'src/dialects', 'src/store'],
  ['src/models'],
  ['src/transport', 'src/clients'],
  ['src/config'],
  ['src/messages'],
  ['src/base'],
];
const IMPORT = /^(?:import|export)( type)?\s(?:[^;'(]*? from )?'([^']+)'|\bimport\('([^']+)'\)/gm;

const folderOf = (file) => /^(src\/)?[^/.]+/.exec(file)[0];
const layerOf = (folder) => LAYERS.findIndex((layer) => layer.includes(folder));
const manifest = JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8'));

const imports = ['src', 'plugins', 'transformers']
  .flatMap((top) => fs.readdirSync(path.join(ROOT, top), { recursive: true }).map((name) => path.join(top, name)))
  .map((file) => file.replaceAll(path.sep, '/'))
  .filter((file) => /\.tsx?$/.test(file))
  .flatMap((file) => {
    const code = fs.readFileSync(path.join(ROOT, file), 'utf8').replace(/^\s*(\/\/|\/?\*).*/gm, '');
    return [...code.matchAll(IMPORT)].map(([, typesOnly, eager, lazy]) => {
      const name = eager ?? lazy;
      const to = name.startsWith('.') ? folderOf(path.posix.join(path.posix.dirname(file), name)) : undefined;
      return { text: `${file} imports ${name}`, from: folderOf(file), to, name, typesOnly, lazy };
    });
  });
const crossing = imports.filter(({ from, to }) => to && to !== from);
const isBuiltIn = (folder) => folder === 'plugins' || folder === 'transformers';
const texts = (found) => found.map(({ text }) => text);

test('imports point down the layers', () => {
  const upward = crossing.filter(
    ({ from, to }) => from !== 'src/dashboard' && (layerOf(from) < 0 || layerOf(to) <= layerOf(from)),
  );
  expect(texts(upward)).toEqual([]);
});

test("built-ins reach the router as a stranger's plugin would, and nothing under them does", () => {
  expect(texts(crossing.filter(({ from }) => isBuiltIn(from)))).toEqual([]);
  const users = new Set(imports.filter(({ name }) => name.startsWith('ccr-router')).map(({ from }) => from));
  expect([...users].sort()).toEqual(['plugins', 'src/legacy', 'transformers']);
});

test("nothing under the package's entry imports it, so the built-ins form no circle with it", () => {
  expect(texts(imports.filter(({ name }) => name === 'ccr-router'))).toEqual([]);
});

test('the launcher knows no particular agent', () => {
  const launcher = imports.filter(({ text }) => text.startsWith('src/cli/launch/'));
  expect(launcher.length).toBeGreaterThan(0);
  expect(texts(launcher.filter(({ name }) => /\/agents\/(?!session-readers\.js$)/.test(name)))).toEqual([]);
});

test("the server loads the doctor's trial only when it runs one", () => {
  const loaded = crossing.filter(
    ({ from, to, typesOnly }) => from === 'src/server' && to === 'src/doctor' && !typesOnly,
  );
  expect(loaded.filter(({ lazy }) => !lazy).map(({ name }) => path.basename(name))).toEqual(['skip.js']);
});

test('the dashboard shares only types with the rest', () => {
  const shared = crossing.filter(({ from }) => from === 'src/dashboard');
  expect(shared.length).toBeGreaterThan(0);
  expect(texts(shared.filter(({ typesOnly }) => !typesOnly))).toEqual([]);
});

test('the packages that the router imports are exactly those that an install has or may add', () => {
  const used = imports
    .filter(({ from, to, name }) => !to && from !== 'src/dashboard' && !isBuiltin(name))
    .map(({ name }) => /^(@[^/]+\/)?[^/]+/.exec(name)[0]);
  const declared = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });
  // The build copies SQLite in, and `node-gyp-build` loads it. The other two are a version pin and a folder of files.
  const [undeclared, unimported] = [
    ['ccr-router', '@photostructure/sqlite'],
    ['node-gyp-build', 'light-my-request', '@vscode/tree-sitter-wasm'],
  ];
  expect(new Set([...used, ...unimported])).toEqual(new Set([...declared, ...undeclared]));
});
