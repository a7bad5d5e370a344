import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { setRole } from '../../src/config/edit.js';
import { saveVariable } from '../../src/config/save.js';
import { readVariables } from '../../src/config/variables.js';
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
  [
    'keeps comments inside a list',
    '{router: {think: ["a,b", // cheap\n"c,d"]}}',
    '{router: {think: // cheap\n  "p,m"}}',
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
