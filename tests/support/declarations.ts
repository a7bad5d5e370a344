// Reads the built declarations, which are what a user's editor and compiler see. TypeScript 7 has no JavaScript API,
// so this relies on tsc's layout: a member to a line, and four spaces to a level.
import fs from 'node:fs';
import path from 'node:path';
import { ROOT } from './cli.js';

const DIST = path.join(ROOT, 'dist');
const DOC = /\/\*\*.*?\*\/\s*?\n/gs;
const DECLARATION = /^(?:export )?(?:declare )?(interface|type|class|function|const) (\w+)/;
const MEMBER = /^( +)(?:(?:static|readonly|get) )*(\w+|\[.+?\])\??([:(<].*)/;

export const captures = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);
const read = (file) => fs.readFileSync(path.join(DIST, file), 'utf8');

/** The build keeps only the declaration files that the package's entry reaches. */
export const declarationFiles = fs
  .readdirSync(DIST, { recursive: true })
  .map((file) => file.replaceAll(path.sep, '/'))
  .filter((file) => file.endsWith('.d.ts') && !file.startsWith('node_modules/'));

/** Splits a file into its lines of code, each with the doc comment above it. */
function readLines(file) {
  const docs = ['', ...(read(file).match(DOC) ?? [])];
  return read(file)
    .split(DOC)
    .flatMap((code, index) => code.split('\n').map((line, row) => ({ line, doc: row === 0 ? docs[index] : '' })));
}

/** A member's name is its path, such as `Context.carry.scope`. Its `signature` is the rest of its line. */
function parseDeclarations(file) {
  const found = [];
  let parents = [];
  for (const { line, doc } of readLines(file)) {
    const [, keyword, name] = DECLARATION.exec(line) ?? [];
    if (name) found.push({ name, keyword, doc, code: '', members: [] });
    const current = found.at(-1);
    if (!current) continue;
    current.code += `${line}\n`;
    const [, indent, key, signature] = MEMBER.exec(line) ?? [];
    if (!key) continue;
    parents = [...parents.slice(0, indent.length / 4 - 1), key];
    current.members.push({ name: [current.name, ...parents].join('.'), signature, doc });
  }
  return found;
}

/** The names that a declaration file exports, apart from those of an `export *`. */
export function listExports(file) {
  const code = read(file).replace(DOC, '');
  const listed = captures(code, /^export (?:type )?\{(.*?)\}/gms).flatMap((list) => captures(list, /(\w+) *(?:,|$)/g));
  return [...listed, ...captures(code, /^export (?:declare )?\w+ (\w+)/gm)];
}

/** Every top-level declaration in those files, public or not. */
export const declarations = declarationFiles.flatMap(parseDeclarations);

export function getDeclaration(name) {
  const found = declarations.filter((declaration) => declaration.name === name);
  if (found.length !== 1) throw new Error(`${name} has ${found.length} declarations in dist, and should have one.`);
  return found[0];
}

/** The declarations of all that `ccr-router` exports. */
export const publicDeclarations = ['src/index.d.ts', 'src/plugin-api/index.d.ts']
  .flatMap(listExports)
  .map(getDeclaration);

/** The kinds of a union of objects: its own `type` fields, and those of the types that it names. */
function listKinds({ code }) {
  const named = captures(code, /[=|] ([A-Z]\w+)(?= \||;)/g).map(getDeclaration);
  return [...captures(code, /^ {4}type: '(\w+)';/gm), ...named.flatMap(listKinds)];
}

export const eventKinds = listKinds(getDeclaration('ReplyEvent'));

/** The values of a union of strings. It follows `typeof LIST` and other unions. Any other type has none. */
export function listValues({ code }) {
  // tsc puts an item of a list on a line of its own if the item has a doc comment.
  const [statement] = code.replace(/\n+(?=')/g, '').split('\n');
  const [, union = ''] = /^[\w ]+(?: =|: readonly) ([^{<\n]+);$/m.exec(statement) ?? [];
  const named = captures(union, /(?<!['\w-])([A-Z]\w+)/g).map(getDeclaration);
  return [...captures(union, /'([^']+)'/g), ...named.flatMap(listValues)];
}
