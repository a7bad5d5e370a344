import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fitToSchema } from '../../transformers/tool-repair/schema.js';
import { repairSyntax } from '../../transformers/tool-repair/syntax.js';
import { answer, ask, callsOf, TOOLS, tool } from '../support/client.js';
import { calls } from '../support/provider.js';
import { pair } from '../support/router.js';

test.each([
  [`{'a': 'it\\'s "x"', b: [True, None,],}`, { a: `it's "x"`, b: [true, null] }],
  ['```json\n{"a":"```"}\n```', { a: '```' }],
  ['{"a":"x\n\t// y ...,}" "b":1}', { a: 'x\n\t// y ...,}', b: 1 }],
  [JSON.stringify('{"a":1}'), { a: 1 }],
])('mends %j', (written, meant) => expect(JSON.parse(repairSyntax(written).json)).toEqual(meant));

test.each([
  '{"a":"echo "x" y"}',
  '{"a":1}{"a":2}',
  '{"a":[1, ...]}',
  '{"a":1 /* b */}',
  '{"a":}',
  '{"a":[,]}',
  '{"a":1 2}',
  '{"a":word}',
  '{"a":"C:\\new\\dir"}',
  JSON.stringify('{"a":"rm -r b/'),
])('leaves %j', (written) => expect(repairSyntax(written)).toBeUndefined());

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
  [{ $ref: '#/properties/v' }, '"5"', '"5"'],
  [string, '""', '""'],
  [{ type: 'array' }, '[]', '[]'],
  [string, 'null', undefined],
  [{ enum: ['a'] }, '""', undefined],
])('by the schema %j, %s becomes %s', (v, given, expected) => {
  const call = (value) => `{"id":98765432109876543211${value ? `,"v":${value}` : ''}}`;
  expect(fitToSchema(call(given), { properties: { v }, $defs: { n: integer } }).json).toBe(call(expected));
});

test('a valid call is unchanged, and no proper prefix of it is made to run', () => {
  const property = fc.property(fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 2 }), { maxKeys: 3 }), (input) => {
    const json = JSON.stringify(input, null, 1);
    expect(repairSyntax(json)).toEqual({ json, repairs: [] });
    expect(fitToSchema(json, { type: 'object', additionalProperties: {} })).toEqual({ json, repairs: [] });
    for (const whole of [json, JSON.stringify(json), `\`\`\`json\n${json}\n\`\`\``]) {
      for (let end = 0; end < whole.length; end++) expect(repairSyntax(whole.slice(0, end))).toBeUndefined();
    }
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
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

test('a long string is mended, and a call of too many pieces is left alone', () => {
  const content = 'line\n'.repeat(100_000);
  expect(JSON.parse(repairSyntax(`{"content":"${content}",}`).json)).toEqual({ content });
  expect(repairSyntax(`{"list":[${'1,'.repeat(150_000)}]}`)).toBeUndefined();
});
