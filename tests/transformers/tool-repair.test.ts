import { expect, test } from 'vitest';
import { repairArguments } from '../../transformers/tool-repair/arguments.js';
import { answer, ask, callsOf, TOOLS, tool } from '../support/client.js';
import { calls } from '../support/provider.js';
import { pair } from '../support/router.js';

const repair = async (written, schema) => (await repairArguments(written, schema)).json;

test.each([
  [`{'a': 'it\\'s "x"', b: [True, None,],}`, { a: `it's "x"`, b: [true, null] }],
  ['```json\n{"a":"```"}\n```', { a: '```' }],
  ['{"a":"x\n\t// y ...,}" "b":1}', { a: 'x\n\t// y ...,}', b: 1 }],
  [JSON.stringify('{"a":1}'), { a: 1 }],
  ['{"a":((1, "(,)"), (2,))}', { a: [[1, '(,)'], [2]] }],
])('repairs %j', async (written, meant) => expect(JSON.parse(await repair(written))).toEqual(meant));

test.each([
  '{"a":"echo "x" y"}',
  '{"a":1}{"a":2}',
  '{"a":[1, ...]}',
  '{"a":1 /* b */}',
  '{"a":}',
  '{"a":[,]}',
  '{"a":1 2}',
  '{"a":word}',
  '{"a":([1, 2])}',
  '{"a":max(1, 2)}',
  '{"a":(1, 2]}',
  '{"a":"C:\\new\\dir"}',
  JSON.stringify('{"a":"rm -r b/'),
])('leaves %j', async (written) => expect(await repair(written)).toBe(written));

const integer = { type: 'integer' };
const string = { type: 'string' };
const tagged = (kind, n) => ({ properties: { kind: { const: kind }, n } });
test.each([
  [integer, '"5"', '5'],
  [integer, '"5.5"', '"5.5"'],
  [integer, '"007"', '"007"'],
  [integer, '"12345678901234567891"', '12345678901234567891'],
  [string, '1.10', '"1.10"'],
  [{ type: ['boolean', 'null'] }, '"true"', 'true'],
  [{ type: ['boolean', 'null'] }, 'null', 'null'],
  [{ anyOf: [integer, string] }, '"5"', '"5"'],
  [{ type: 'array', items: { $ref: '#/$defs/n' } }, '"[\\"1\\",2]"', '[1,2]'],
  [{ oneOf: [tagged('a', string), tagged('b', integer)] }, '{"kind":"b","n":"1"}', '{"kind":"b","n":1}'],
  [{ properties: { n: integer }, allOf: [{ required: ['n'] }] }, '{"n":null}', '{"n":null}'],
  [{ anyOf: [{ $ref: '#/properties/v' }] }, '"5"', '"5"'],
  [{ $ref: '#/properties/v' }, '"5"', '"5"'],
  [string, '""', '""'],
  [{ type: 'array' }, '[]', '[]'],
  [string, 'null', undefined],
  [{ enum: ['a'] }, '""', undefined],
])('by the schema %j, %s becomes %s', async (v, given, expected) => {
  const call = (value) => `{"id":98765432109876543211${value ? `,"v":${value}` : ''}}`;
  expect(await repair(call(given), { properties: { v }, $defs: { n: integer } })).toBe(call(expected));
});

test('each repair is noted, without the arguments', async () => {
  const { url, traces } = await pair(calls('read', "{'file_path':'/private','limit':'5','pages':''}"));
  expect(callsOf(await answer(url, { tools: TOOLS }))).toEqual([['Read', { file_path: '/private', limit: 5 }]]);
  const log = JSON.stringify(await traces());
  expect(log.match(/tool-repair: Read/g)).toHaveLength(4);
  expect(log).not.toContain('/private');
});

test('a name that fits two tools is left alone', async () => {
  const { url } = await pair(calls('run', {}));
  expect(callsOf(await answer(url, { tools: [tool('Run', {}), tool('RUN', {})] }))).toEqual([['run', {}]]);
});

test('a cut call goes out raw in a stream, and is a 502 in a whole reply', async () => {
  const { url } = await pair(calls('Bash', '{"command":"rm -r b/'));
  expect((await ask(url, { tools: TOOLS })).text).toContain(JSON.stringify('{"command":"rm -r b/'));
  expect((await ask(url, { tools: TOOLS, stream: false })).status).toBe(502);
});

test('other work goes on while a long string is repaired', async () => {
  const content = 'line\n'.repeat(1_000_000);
  const order = [];
  setImmediate(() => order.push('other work'));
  order.push(JSON.parse(await repair(`{"content":"${content}",}`)).content === content);
  expect(order).toEqual(['other work', true]);
});

test('a call of too many lexemes is left alone', async () => {
  const list = (length) => `{"list":[${'1,'.repeat(length)}]}`;
  expect(JSON.parse(await repair(list(24_000))).list).toHaveLength(24_000);
  expect(await repair(list(25_000))).toBe(list(25_000));
});
