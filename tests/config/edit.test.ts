import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import JSON5 from 'json5';
import { expect, test } from 'vitest';
import { editRole, setRole } from '../../src/config/edit.js';
import { saveVariable } from '../../src/config/save.js';
import { readVariables } from '../../src/config/variables.js';
import { holds } from '../support/property.js';
import { scratch } from '../support/scratch.js';

const fileWith = (content) => path.join(scratch({ 'config.json5': content }), 'config.json5');

test.each([
  ['replaces a target', "{ router: { think: /* 🙂 */ 'a,b' } } // end", '{ router: { think: /* 🙂 */ "p,m" } } // end'],
  ['adds a router', '{}', '{ router: { think: "p,m" } }'],
  ['keeps JSON as JSON', '{"router": {"default": "a,b"}}', '{"router": {"default": "a,b", "think": "p,m"}}'],
  [
    'adds after a comment, with the same line ends',
    '{\r\n\trouter: {\r\n\t\tdefault: "a,b" // mine\r\n\t},\r\n}',
    '{\r\n\trouter: {\r\n\t\tdefault: "a,b", // mine\r\n\t\tthink: "p,m"\r\n\t},\r\n}',
  ],
  ['adds to a router of comments', '{router: {\n  // none\n}}', '{router: {\n  // none\n  think: "p,m"\n}}'],
  [
    "keeps a pool's other keys",
    '{ router: { think: { targets: ["a,b"], dataCollection: "deny" } } }',
    '{ router: { think: { targets: ["p,m"], dataCollection: "deny" } } }',
  ],
  ['changes the key that counts', '{router: {think: "a,b", think: "c,d"}}', '{router: {think: "a,b", think: "p,m"}}'],
])('setRole %s', (_, before, after) => {
  const file = fileWith(before);
  setRole(file, 'think', ['p,m']);
  expect(fs.readFileSync(file, 'utf8')).toBe(after);
});

test.each([
  ['{router: {\n  default: "a,b",\n  think: "c,d",\n}}', '{router: {\n  default: "a,b",\n}}'],
  ['{router: {\n  think: "c,d", // why\n}}', '{router: {\n  // why\n}}'],
  ['{router: {}}', '{router: {}}'],
])('no targets unsets the role in %j', (before, after) => {
  const file = fileWith(before);
  setRole(file, 'think', []);
  expect(fs.readFileSync(file, 'utf8')).toBe(after);
});

const LIST = `[ // in order
    // Fast.
    'a,1', // cheap
    /* slow */ "b, 2", /* dear */
    "c,3",
    // More to come.
  ],`;

test.each([
  [
    'a reorder and an addition',
    LIST,
    ['c,3', 'b,2', 'n,4', 'a,1'],
    `[ // in order
    "c,3",
    /* slow */ "b,2", /* dear */
    "n,4",
    // Fast.
    'a,1', // cheap
    // More to come.
  ],`,
  ],
  [
    'a cut to one target',
    LIST,
    ['b, 2'],
    `[ // in order
    /* slow */ "b, 2", /* dear */
    // More to come.
    // Fast.
    // 'a,1', // cheap
  ],`,
  ],
  ['no change', LIST, ['a,1', 'b, 2', 'c,3'], LIST],
  ['one line', '["a,1" /* A */, /* B */ "b,2"], // all', ['b,2', 'a,1'], '[/* B */ "b,2", "a,1" /* A */], // all'],
  ['a single target', '"a,1", // cheap', ['b,2', 'a,1'], '[\n    "b,2",\n    "a,1", // cheap\n  ],'],
  ['a closing bracket', '["a,1", // A\n    "b,2"], // B', ['b,2', 'a,1'], '[\n    "b,2", // B\n    "a,1" // A\n  ],'],
])('comments stay with their targets through %s', (_, before, targets, after) => {
  for (const lineEnding of ['\n', '\r\n']) {
    const wrap = (value) => `{ router: {\n  think: ${value}\n} }`.replaceAll('\n', lineEnding);
    expect(editRole('file', wrap(before), 'think', targets)).toBe(wrap(after));
  }
});

test('through any edits, each comment stays on or just above the line of its target', async () => {
  const ids = ['p,a', 'p,b', 'p,c', 'p,d', 'p,e'];
  const layouts = [
    (id) => `"${id}",`,
    (id) => `"${id}", // after ${id}`,
    (id) => `"${id}" /* after ${id} */, // after ${id}`,
    (id) => `/* before ${id} */ '${id}',`,
    (id) => `// above ${id}\n/* above ${id}\n*/\n"${id}", /* after ${id} */`,
  ];
  const choices = fc.array(fc.shuffledSubarray(ids), { minLength: 1, maxLength: 3 });
  const styles = fc.array(fc.constantFrom(...layouts), { minLength: 4, maxLength: 4 });
  const listComments = (text) => [...text.matchAll(/(after|before|above) (p,\w)/g)];
  await holds(
    fc.property(styles, choices, fc.constantFrom('\n', '\r\n'), fc.boolean(), (style, edits, lineEnding, isPool) => {
      const list = `[\n${style.map((format, index) => format(ids[index])).join('\n')}\n]`;
      const before = `{ router: {\nthink: ${isPool ? `{ targets: ${list} }` : list},\n} }`.replaceAll('\n', lineEnding);
      let text = before;
      for (const targets of edits) {
        text = editRole('file', text, 'think', targets);
        const { think = [] } = JSON5.parse(text).router;
        expect([think.targets ?? think].flat()).toEqual(targets);
        expect(listComments(text).map(String).sort()).toEqual(listComments(before).map(String).sort());
        expect(text.replaceAll(lineEnding, '')).not.toMatch(/[\r\n]/);
        for (const { 1: position, 2: id, index } of listComments(text)) {
          const fromItsLine = text.slice(text.lastIndexOf('\n', index) + 1);
          const searched = position === 'above' ? fromItsLine : fromItsLine.split('\n')[0];
          expect(/["'](p,\w)["']/.exec(searched)?.[1], text).toBe(id);
        }
      }
    }),
    300,
  );
});

test.each([
  ['UTF-8 with a mark', (text) => Buffer.from(`\uFEFF${text}`)],
  ['UTF-16LE', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
  ['UTF-16BE', (text) => Buffer.from(text, 'utf16le').swap16()],
  ['Windows-1252', (text) => Buffer.from(text, 'latin1')],
])('a file in %s stays so', (_, encode) => {
  const file = fileWith(encode('// café\n{ router: { default: "a,b" } }'));
  setRole(file, 'default', ['p,"模"', 'q,n']);
  expect(fs.readFileSync(file)).toEqual(encode('// café\n{ router: { default: ["p,\\"\\u6a21\\"", "q,n"] } }'));
});

test('a link and the mode survive, and nothing is left behind', () => {
  const real = fileWith('{}');
  const link = path.join(scratch(), 'link.json5');
  fs.symlinkSync(real, link);
  fs.chmodSync(real, 0o640);
  setRole(link, 'default', ['p,m']);
  expect(fs.readFileSync(real, 'utf8')).toContain('p,m');
  expect(fs.readlinkSync(link)).toBe(real);
  expect(fs.statSync(real).mode & 0o777).toBe(0o640);
  expect(fs.readdirSync(path.dirname(real))).toEqual(['config.json5']);
});

test.each([
  ['{ router: ', /line 1/],
  ['{ router: [] }', /router: must be an object/],
  ['{ router: { think: "a,b", think: "c,d" } }', /cannot be changed safely/],
])('%j is refused and left alone', (content, message) => {
  const file = fileWith(content);
  expect(() => setRole(file, 'think', [])).toThrow(message);
  expect(fs.readFileSync(file, 'utf8')).toBe(content);
});

test.each(['sk-plain', 'with#hash', `a'b#c`])('the key %s joins what is in .env, owner-only', (key) => {
  const home = scratch({ '.env': '# mine\nKEY=\nOTHER=1' });
  saveVariable(home, 'KEY', key);
  expect(readVariables(home, {})).toEqual({ KEY: key, OTHER: '1' });
  expect(fs.readFileSync(path.join(home, '.env'), 'utf8')).toMatch(/^# mine\n/);
  expect(fs.statSync(path.join(home, '.env')).mode & 0o777).toBe(0o600);
});

test('a Windows-1252 .env becomes UTF-8 when it cannot hold the value', () => {
  const home = scratch({ '.env': Buffer.from('A=\x80', 'latin1') });
  saveVariable(home, 'B', '模');
  expect(readVariables(home, {})).toEqual({ A: '€', B: '模' });
});
