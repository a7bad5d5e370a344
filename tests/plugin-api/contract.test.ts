// The plugin API as a user's editor shows it: documented, with examples that compile, and complete in its types.
import path from 'node:path';
import { expect, test } from 'vitest';
import { HOOKS } from '../../src/engine/plugins/hooks.js';
import { launch, ROOT } from '../support/cli.js';
import {
  captures,
  declarationFiles,
  declarations,
  eventKinds,
  getDeclaration,
  listValues,
  publicDeclarations,
} from '../support/declarations.js';
import { scratch } from '../support/scratch.js';

const members = publicDeclarations.flatMap((declaration) => declaration.members);
const everything = [...publicDeclarations, ...members];
const names = (found) => found.map(({ name }) => name);
const listExamples = ({ doc }) => captures(doc.replace(/^ *\* ?/gm, ''), /^@example\n```ts\n(.+?)^```$/gms);

/** What an example may use without declaring it, besides the exports of `ccr-router`. */
const PREAMBLE = `
declare const ctx: import('ccr-router').Context;
declare const host: import('ccr-router').Host;
declare const next: import('ccr-router').Next;
declare module 'vega';
`;

test('every export and every member has a doc comment', () => {
  const isDiscriminant = ({ name, signature }) => name.endsWith('.type') && signature.startsWith(": '");
  expect(names(everything.filter((entry) => !/\w/.test(entry.doc) && !isDiscriminant(entry)))).toEqual([]);
});

test.each([
  ['FailureKind', listValues(getDeclaration('FailureKind'))],
  ['ReplyEvent', eventKinds],
])('the doc comment of %s explains each kind', (name, kinds) => {
  expect(captures(getDeclaration(name).doc, /\* - `(\w+)`/g).sort()).toEqual(kinds.toSorted());
});

test('hooks, functions, classes and the methods that plugins call have an example', () => {
  const callable = [
    ...publicDeclarations.filter(({ name, keyword }) => ['function', 'class'].includes(keyword) || name === 'Next'),
    ...members.filter(({ name }) => HOOKS.some((hook) => name === `Plugin.${hook}`)),
    ...members.filter(({ name, signature }) => /^(Context|Host|Loader)\./.test(name) && /^(: )?[(<]/.test(signature)),
  ];
  expect(names(callable.filter((entry) => listExamples(entry).length === 0))).toEqual([]);
});

test('every example is in a ts fence', () => {
  const unfenced = everything.filter((entry) => listExamples(entry).length < entry.doc.split('@example').length - 1);
  expect(names(unfenced)).toEqual([]);
});

test('every example compiles', async () => {
  const imports = `import { ${names(publicDeclarations).join(', ')} } from 'ccr-router';\n`;
  const examples = everything.flatMap((entry) =>
    listExamples(entry).map((code, index) => [`${entry.name}.${index}.mts`, imports + code]),
  );
  const compilerOptions = {
    module: 'nodenext',
    lib: ['es2023'],
    strict: true,
    noUncheckedIndexedAccess: true,
    noEmit: true,
    types: ['node'],
    typeRoots: [path.join(ROOT, 'node_modules/@types')],
    paths: {
      'ccr-router': [path.join(ROOT, 'dist/src/index.d.ts')],
      zod: [path.join(ROOT, 'node_modules/zod/index.d.ts')],
    },
  };
  const cwd = scratch({
    ...Object.fromEntries(examples),
    'preamble.d.ts': PREAMBLE,
    'tsconfig.json': { compilerOptions },
  });
  const tsc = launch(process.execPath, [path.join(ROOT, 'node_modules/typescript/bin/tsc')], { cwd });
  expect([await tsc.exited, tsc.output]).toEqual([0, '']);
});

test('every type of ours in a public signature can be imported', () => {
  const hidden = declarations.filter((entry) => !publicDeclarations.includes(entry));
  const hiddenTypes = names(hidden.filter(({ keyword }) => ['interface', 'type', 'class'].includes(keyword)));
  const leaks = publicDeclarations.flatMap(({ name, code }) =>
    hiddenTypes.filter((type) => code.match(/\w+/g).includes(type)).map((type) => `${name} uses ${type}`),
  );
  expect(leaks).toEqual([]);
});

test("the declarations reach none of the router's internals", () => {
  expect(declarationFiles.filter((file) => /^src\/(engine|server|capture|store\/counters)\//.test(file))).toEqual([]);
});
