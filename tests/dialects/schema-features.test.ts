import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { SCHEMA_FEATURE_NAMES } from '../../src/config/schema-features.js';
import { findSchemaFeatures, SCHEMA_FEATURES, someSchema } from '../../src/dialects/schema/features.js';
import { findDefinition } from '../../src/dialects/schema/merge.js';
import { createRewriter } from '../../src/dialects/schema/rewrite.js';
import { damage, schema } from '../fuzz/provider-input.js';
import { answer, tool } from '../support/client.js';
import { createDialectHarness } from '../support/dialects.js';
import { frozen } from '../support/frozen.js';
import { holds } from '../support/property.js';
import { PROTOCOLS } from '../support/protocols/index.js';
import { failure, says } from '../support/provider.js';
import { pair } from '../support/router.js';

const [STRING, NUMBER, NULL] = ['string', 'number', 'null'].map((type) => ({ type }));
const objectOf = (properties, more = {}) => ({ type: 'object', properties, ...more });
const namesIn = (given) => findSchemaFeatures([given]).map(({ name }) => name);
const rewrite = (refused, given) => createRewriter(refused)(frozen(given));
const ref = (name) => ({ $ref: `#/$defs/${name}` });

/** The features that an example cannot avoid having beside its own. */
const UNAVOIDABLE = {
  refOutsideDefs: ['$ref'],
  rootUnion: ['allOf', 'oneOf', 'anyOf'],
  typeBesideAnyOf: ['anyOf'],
  untypedEnum: ['untyped'],
  nullType: ['anyOf'],
  missingSubschema: ['emptyProperties', 'missingRequired'],
  propertyNames: ['pattern'],
  hugeLimit: ['numberLimit', 'sizeLimit'],
  lookaround: ['pattern'],
  unicodeClass: ['pattern'],
  unanchoredPattern: ['pattern'],
};

test.each(SCHEMA_FEATURES)(
  'the example of $name is small, and has no feature that it can avoid',
  ({ name, example }) => {
    expect(JSON.stringify(example).length).toBeLessThan(330);
    expect(new Set(namesIn(example))).toEqual(new Set([name, ...(UNAVOIDABLE[name] ?? [])]));
    expect(namesIn(rewrite([name], example))).not.toContain(name);
  },
);

test.each([
  ['lookaround', { pattern: '^(?!\\.)a$' }, { description: 'Must match the regular expression: ^(?!\\.)a$' }],
  ['lookaround', { pattern: '^\\(?=[(?!]\\\\1$' }, 'same'],
  ['unicodeClass', { pattern: '^\\\\p$' }, 'same'],
  ['unanchoredPattern', { pattern: '^a$' }, 'same'],
  [
    'lookaround',
    { patternProperties: { '(?!a)': STRING }, additionalProperties: false },
    { description: 'Properties whose names match a regular expression: (?!a) (Type: string)\nOther properties: none' },
  ],
  [
    'hugeLimit',
    { description: 'A script.', minLength: 1, maxLength: 524_288 },
    { description: 'A script.\nMaximum length: 524288', minLength: 1 },
  ],
  ['hugeLimit', { minimum: -Number.MAX_SAFE_INTEGER, maximum: 600_000 }, { maximum: 600_000 }],
  [
    'exclusiveBound',
    { type: 'integer', exclusiveMinimum: 0, exclusiveMaximum: 9 },
    { type: 'integer', minimum: 1, maximum: 8 },
  ],
  ['exclusiveBound', { minimum: 0, exclusiveMinimum: true }, { minimum: 0, description: 'Greater than: 0' }],
  ['exclusiveBound numberLimit', { exclusiveMinimum: 0 }, { description: 'Greater than: 0' }],
  ['default format', { format: 'uri', default: '' }, { description: 'Format: uri\nDefault: ""' }],
  ['annotation', { $schema: 's', 'x-a': 1, examples: [1], ...NUMBER }, { ...NUMBER, description: 'Examples: [1]' }],
  ['additionalProperties', objectOf({}, { additionalProperties: false }), objectOf({})],
  ['condition', { not: { const: 'a' } }, { description: 'Must not be: (Only allowed value: "a")' }],
  ['const', { const: 'a' }, { ...STRING, enum: ['a'] }],
  ['const nonStringEnum', { const: 1 }, { type: 'integer', description: 'Allowed values: [1]' }],
  [
    'untypedEnum',
    { enum: ['a', 1.5, null] },
    { anyOf: [{ ...STRING, enum: ['a'] }, { ...NUMBER, enum: [1.5] }, NULL] },
  ],
  ['untyped', { minLength: 1 }, { ...STRING, minLength: 1 }],
  ['untyped anyOf', true, STRING],
  ['untyped', { ...NUMBER, oneOf: [{ title: 'A' }] }, { ...NUMBER, oneOf: [{ ...NUMBER, title: 'A' }] }],
  ['typeList', { type: ['array', 'null'], items: STRING }, { anyOf: [{ type: 'array', items: STRING }, NULL] }],
  ['typeList anyOf', { type: ['string', 'null'] }, { ...STRING, description: 'May be null.' }],
  ['nullType', { anyOf: [STRING, NUMBER, NULL] }, { anyOf: [STRING, NUMBER], description: 'May be null.' }],
  ['nullType', { oneOf: [STRING, NULL] }, { ...STRING, description: 'May be null.' }],
  ['nullType typeList', { type: ['string', 'null'] }, { ...STRING, description: 'May be null.' }],
  ['nullType', { anyOf: [STRING, NUMBER] }, 'same'],
  ['nullType', NULL, { description: 'Type: null' }],
  ['emptyProperties', { type: 'object' }, objectOf({ _unused: { ...STRING, description: 'Leave this out.' } })],
  ['missingRequired', objectOf({ a: STRING }), objectOf({ a: STRING }, { required: [] })],
  ['oneOf', { oneOf: [STRING, NUMBER] }, { anyOf: [STRING, NUMBER] }],
  ['anyOf', { anyOf: [STRING, NULL] }, { ...STRING, description: 'May be null.' }],
  ['anyOf', { anyOf: [STRING, NUMBER] }, { description: 'One of: (Type: string), (Type: number)' }],
  [
    'oneOf anyOf',
    { oneOf: [{ const: 'a', description: 'First.' }, { enum: ['b'] }] },
    { ...STRING, enum: ['a', 'b'], description: '"a": First.' },
  ],
  [
    'allOf',
    { allOf: [objectOf({ a: STRING }, { required: ['a'] }), objectOf({ a: { minLength: 1 }, b: NUMBER })] },
    objectOf({ a: { ...STRING, minLength: 1 }, b: NUMBER }, { required: ['a'] }),
  ],
  ['allOf', { allOf: [{ $ref: '#' }] }, { $ref: '#' }],
  [
    'tupleItems',
    { prefixItems: [NUMBER, STRING], items: false },
    { maxItems: 2, items: { anyOf: [NUMBER, STRING] }, description: 'Items, in order: (Type: number), (Type: string)' },
  ],
  ['missingSubschema', { type: 'array' }, { type: 'array', items: {} }],
  [
    'missingSubschema',
    objectOf({}, { required: ['a'] }),
    objectOf({}, { required: [], description: 'Required: ["a"]' }),
  ],
  ['$ref', { $ref: '#' }, { type: 'object', description: 'Has the same form as: the outermost object' }],
])('without %s, %j', (refused, given, expected) => {
  expect(rewrite(refused.split(' '), objectOf({ a: given })).properties.a).toEqual(
    expected === 'same' ? given : expected,
  );
});

test('a union at the root becomes one object, and the unions inside it stay', () => {
  const action = (kind, more) =>
    objectOf({ kind: { const: kind }, ...more }, { required: ['kind', ...Object.keys(more)] });
  const $defs = { move: action('move', { to: STRING }) };
  expect(rewrite(['rootUnion'], { oneOf: [ref('move'), action('stop', {})], $defs })).toEqual({
    ...objectOf({ kind: { anyOf: [{ const: 'move' }, { const: 'stop' }] }, to: STRING }, { required: ['kind'], $defs }),
    description:
      'One of: (Properties: kind = "move", to; Required: ["kind","to"]), (Properties: kind = "stop"; Required: ["kind"])',
  });
});

test('a definition is inlined at each use, and a recursive one once', () => {
  const $defs = { 'a node': objectOf({ next: ref('a%20node') }) };
  const node = objectOf({ next: { type: 'object', description: 'Has the same form as: a%20node' } });
  expect(rewrite(['$ref'], objectOf({ a: ref('a%20node'), b: ref('a%20node') }, { $defs }))).toEqual(
    objectOf({ a: node, b: node }),
  );
});

test('definitions move to $defs, and other references are inlined', () => {
  const list = (next) => objectOf({ next });
  const given = objectOf(
    { a: STRING, b: { $ref: '#/properties/a' }, c: { $ref: '#/definitions/list' } },
    { definitions: { list: list({ $ref: '#/definitions/list' }) } },
  );
  expect(rewrite(['refOutsideDefs'], given)).toEqual(
    objectOf({ a: STRING, b: STRING, c: ref('list') }, { $defs: { list: list(ref('list')) } }),
  );
});

test('a reference is inlined if a rewrite moves its target', () => {
  const given = objectOf({ a: { oneOf: [STRING, NUMBER] }, b: { $ref: '#/properties/a/oneOf/1' } });
  expect(rewrite(['oneOf'], given).properties.b).toEqual(NUMBER);
});

test('a name or a value that looks like a keyword is left alone, in the very same object', () => {
  const names = ['pattern', 'format', 'default', '$ref', 'anyOf', 'title', 'const'];
  const given = objectOf(Object.fromEntries(names.map((name) => [name, STRING])), { required: names });
  expect(createRewriter(SCHEMA_FEATURE_NAMES)(given)).toBe(given);
  expect(namesIn(objectOf({ a: { ...STRING, default: { format: 'uri' } } }, { required: [] }))).toEqual(['default']);
});

/** Random schemas that also have the keywords of the examples, in any mixture. */
const fragments = SCHEMA_FEATURES.flatMap(({ example }) => [example, ...Object.values(example.properties)]);
const mixture = fc
  .array(fc.oneof(schema, fc.constantFrom(...fragments)), { maxLength: 3 })
  .map((parts) => Object.assign({}, ...parts));
const mixed = fc
  .tuple(mixture, mixture, mixture)
  .map(([root, a, b]) => ({ ...root, properties: { ...root.properties, a, b } }));
const anySchema = fc.oneof(
  mixture,
  mixed,
  fc.tuple(mixed, damage).map(([valid, spoil]) => spoil(valid)),
);

test('whatever is refused, the result has none of it, keeps its properties and breaks no reference', async () => {
  const property = fc.property(anySchema, fc.subarray([...SCHEMA_FEATURE_NAMES]), (drawn, refused) => {
    const given = frozen(drawn);
    const rewriter = createRewriter(refused);
    const result = rewriter(given);
    expect(namesIn(result).filter((name) => refused.includes(name))).toEqual([]);
    expect(result === given).toBe(!namesIn(given).some((name) => refused.includes(name)));
    if (given.properties?.constructor === Object)
      expect(Object.keys(result.properties)).toEqual(expect.arrayContaining(Object.keys(given.properties)));
    expect(someSchema(result, ({ $ref }) => findDefinition($ref, given) && !findDefinition($ref, result))).toBe(false);
  });
  await holds(property, 1500);
});

const many = (length, make) => Array.from({ length }, (_, i) => make(i));
const nested = (levels, wrap) => Array.from({ length: levels }).reduce(wrap, { ...STRING, pattern: '"\\\\' });
const defining = (count, define) =>
  objectOf({ a: ref(0) }, { $defs: Object.fromEntries(many(count, (i) => [i, define(ref(i + 1), i)])) });

test.each([
  ['references that double', defining(40, (next) => objectOf({ a: next, b: next }))],
  ['unions of references that double', defining(40, (next) => ({ anyOf: [objectOf({ a: next }), next, next] }))],
  ['a chain of intersections', defining(2000, (next, i) => ({ allOf: [next, objectOf({ [i]: STRING })] }))],
  ['one large definition used often', { anyOf: many(400, () => ref(0)), $defs: { 0: { title: 'x'.repeat(50_000) } } }],
  ['nested tuples', nested(100, (inner) => ({ items: [inner, NUMBER] }))],
  ['nested unions', nested(100, (inner) => ({ anyOf: [inner, NUMBER] }))],
  ['nested unions of objects', nested(50, (inner) => ({ anyOf: [objectOf({ a: inner }), objectOf({ a: NUMBER })] }))],
  ['nested lists of types', nested(100, (inner) => ({ type: ['array', 'array', 'object'], items: inner }))],
  ['nested negations', nested(100, (inner) => ({ not: inner }))],
])('a schema of %s stays in proportion', async (_, given) => {
  const limit = 50_000 + 20 * JSON.stringify(given).length;
  const property = fc.property(fc.subarray([...SCHEMA_FEATURE_NAMES]), (refused) => {
    expect(JSON.stringify(createRewriter(refused)(given)).length).toBeLessThan(limit);
  });
  await holds(property, 8, [[[...SCHEMA_FEATURE_NAMES]]]);
});

describe.each(Object.keys(PROTOCOLS))('%s', (api) => {
  test("a tool's schema does without what the target refuses", async () => {
    const { encode } = await createDialectHarness(api, { quirks: { refusedSchemaFeatures: ['hugeLimit'] } });
    const { raw } = await encode({ tools: [tool('Run', { script: { ...STRING, maxLength: 524_288 } })] });
    expect(raw).toContain('Maximum length: 524288');
    expect(raw).not.toContain('maxLength');
  });
});

test.each(['openai-chat', 'openai-responses', 'ollama', 'gemini'])('so does an output format in %s', async (api) => {
  const { encode } = await createDialectHarness(api, { quirks: { refusedSchemaFeatures: ['sizeLimit'] } });
  const format = { type: 'json_schema', schema: objectOf({ title: { ...STRING, maxLength: 50 } }) };
  expect((await encode({ output_config: { format } })).raw).toContain('Maximum length: 50');
});

test.each([
  [
    'parameters.properties: should be non-empty for OBJECT type',
    objectOf({ _unused: { ...STRING, description: 'Leave this out.' } }),
  ],
  ['Invalid schema for function \'Status\': null is not of type "array"', objectOf({}, { required: [] })],
])('after "%s", a tool without arguments has the parameters %j', async (words, parameters) => {
  const { url, provider } = await pair(failure(400, words), says('ok'));
  await answer(url, { tools: [{ name: 'Status', input_schema: objectOf({}) }, tool('Run', { script: STRING })] });
  const [status, run] = provider.last.body.tools.map((sent) => sent.function.parameters);
  expect([status, run.properties, provider.requests.length]).toEqual([parameters, { script: STRING }, 2]);
});
