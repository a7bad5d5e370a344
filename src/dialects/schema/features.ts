// The parts of JSON Schema that providers refuse. Each is a row: how to see it, an example, and how to do without it.
import { isObject, type JsonObject } from '../../base/json.js';
import { SCHEMA_FEATURE_NAMES, type SchemaFeatureName } from '../../config/schema-features.js';
import { moveToDescription, omitKeywords } from './describe.js';
import { SCHEMA_MAP_KEYWORDS, SUBSCHEMA_KEYWORDS, someSubschema } from './json-schema.js';
import {
  EXCLUSIVE_BOUNDS,
  hasLookaround,
  hasPattern,
  hasUnicodeClass,
  isUnanchored,
  listHugeLimits,
  MAX_ORDINARY_BOUND,
  MAX_ORDINARY_SIZE,
  NAME_LIMITS,
  removeNameLimits,
  removePattern,
  replaceExclusiveBounds,
  SIZES,
} from './limits.js';
import { DEFINITION_KEYWORDS, inlineReference, isPlainReference, keepReferencesInDefs, mergeAllOf } from './merge.js';
import type { Scope } from './scope.js';
import {
  addSubschema,
  addType,
  addUnusedProperty,
  hasEmptyProperties,
  isUntyped,
  lacksRequired,
  lacksSubschema,
  removeNonStringEnum,
  replaceConst,
  replaceTuple,
  splitTypes,
} from './types.js';
import {
  hasNullType,
  hasTypeBesideAnyOf,
  mergeAnyOf,
  moveTypeIntoAnyOf,
  ROOT_UNION_KEYWORDS,
  removeNullType,
  removeRootUnion,
  renameOneOf,
} from './unions.js';

export interface SchemaFeature {
  name: SchemaFeatureName;
  /**
   * A small tool schema that has this feature, and as few others as it can. It has the feature in its most demanding
   * forms, so that a provider that refuses the feature in a real schema refuses the example too.
   */
  example: JsonObject;
  /** Whether this one subschema has the feature. Those inside it are not looked at. */
  isIn(schema: JsonObject, isRoot: boolean): boolean;
  /**
   * Returns a subschema that is a step nearer to doing without the feature. It is called again while `isIn` holds, and
   * may bring in another feature, as long as that one's rewrite cannot bring this one back.
   */
  remove(schema: JsonObject, scope: Scope): JsonObject;
}

type Rule = Pick<SchemaFeature, 'isIn' | 'remove'>;

const CONDITIONS = ['not', 'if', 'then', 'else', 'dependencies', 'dependentRequired', 'dependentSchemas'];
const NUMBER_LIMITS = ['minimum', 'maximum', 'multipleOf'];
const SIZE_LIMITS = [...SIZES, 'uniqueItems', 'contains', 'minContains', 'maxContains', 'unevaluatedItems'];
const OTHER_PROPERTIES = ['additionalProperties', 'unevaluatedProperties'];
/** The keywords that every provider takes, or that another feature covers. Any other is an annotation. */
const KNOWN_KEYWORDS = new Set([
  ...['type', 'description', 'required', 'enum', 'const', 'default', 'format', 'pattern', '$ref'],
  ...[SUBSCHEMA_KEYWORDS, SCHEMA_MAP_KEYWORDS].flatMap((keywords) => [...keywords]),
  ...[CONDITIONS, NUMBER_LIMITS, EXCLUSIVE_BOUNDS, SIZE_LIMITS, NAME_LIMITS].flat(),
]);
/** Keywords that hold subschemas, under which `true` and `false` are the usual way to write a flag. */
const FLAG_KEYWORDS = new Set([...OTHER_PROPERTIES, ...CONDITIONS, 'additionalItems', 'unevaluatedItems']);

const STRING = { type: 'string' };
const NUMBER = { type: 'number' };
const OBJECT = objectOf({ a: STRING });
const REFERENCE = { $ref: '#/$defs/a' };

const FEATURES: Record<SchemaFeatureName, Omit<SchemaFeature, 'name'>> = {
  $ref: {
    // Some providers refuse only a recursive reference, or one with a keyword beside it.
    example: objectOf({ a: { ...REFERENCE, description: 'A' } }, { $defs: { a: objectOf({ a: REFERENCE }) } }),
    isIn: hasAny(['$ref', ...DEFINITION_KEYWORDS]),
    remove: (schema, scope) =>
      schema.$ref === undefined ? omitKeywords(schema, DEFINITION_KEYWORDS) : inlineReference(schema, scope),
  },
  refOutsideDefs: {
    example: objectOf(
      { a: STRING, b: { $ref: '#/properties/a' }, c: { $ref: '#/definitions/c' } },
      { definitions: { c: STRING } },
    ),
    isIn: ({ $ref, $defs, definitions }, isRoot) =>
      ($ref !== undefined && !isPlainReference($ref)) || definitions !== undefined || ($defs !== undefined && !isRoot),
    remove: keepReferencesInDefs,
  },
  allOf: {
    example: objectOf({ a: { allOf: [objectOf({ a: STRING }), objectOf({ b: STRING })] } }),
    isIn: hasAny(['allOf']),
    remove: mergeAllOf,
  },
  oneOf: { example: objectOf({ a: { oneOf: [STRING, NUMBER] } }), isIn: hasAny(['oneOf']), remove: renameOneOf },
  anyOf: {
    example: objectOf({ a: { description: 'A', anyOf: [STRING, objectOf({ a: NUMBER })] } }),
    isIn: hasAny(['anyOf']),
    remove: mergeAnyOf,
  },
  rootUnion: {
    example: objectOf({ a: STRING }, { anyOf: [OBJECT], oneOf: [OBJECT], allOf: [OBJECT] }),
    isIn: (schema, isRoot) => isRoot && hasAny(ROOT_UNION_KEYWORDS)(schema),
    remove: removeRootUnion,
  },
  typeBesideAnyOf: {
    example: objectOf({ a: { ...STRING, anyOf: [STRING, { ...STRING, enum: ['a'] }] } }),
    isIn: hasTypeBesideAnyOf,
    remove: moveTypeIntoAnyOf,
  },
  condition: {
    example: objectOf(
      // biome-ignore lint/suspicious/noThenProperty: This is JSON Schema's keyword, and the object is never awaited.
      { a: { ...STRING, not: NUMBER, if: STRING, then: STRING } },
      { dependencies: { a: [] }, dependentRequired: { a: [] } },
    ),
    ...describeInstead(CONDITIONS),
  },
  untyped: {
    example: objectOf({ a: {}, b: true, c: { description: 'C' }, d: { type: 'any' } }),
    // The encoders give a tool's root its type.
    isIn: (schema, isRoot) => !isRoot && isUntyped(schema),
    remove: addType,
  },
  untypedEnum: {
    example: objectOf({ a: { enum: ['a', 'b'] } }),
    isIn: (schema) => schema.enum !== undefined && isUntyped(schema),
    remove: addType,
  },
  typeList: {
    example: objectOf({ a: { type: ['string', 'null'] }, b: { type: ['string', 'number', 'boolean'] } }),
    isIn: ({ type }) => Array.isArray(type),
    remove: splitTypes,
  },
  // Gemini has a flag in place of this type (agentscope-ai/QwenPaw#6410).
  nullType: {
    example: objectOf({ a: { anyOf: [STRING, { type: 'null' }] } }),
    isIn: hasNullType,
    remove: removeNullType,
  },
  const: { example: objectOf({ a: { ...STRING, const: 'a' } }), isIn: hasAny(['const']), remove: replaceConst },
  nonStringEnum: {
    example: objectOf({
      a: { type: 'integer', enum: [1, 2] },
      b: { type: 'boolean', enum: [true] },
      c: { ...STRING, enum: ['a', null] },
    }),
    isIn: ({ enum: values }) => Array.isArray(values) && values.some((value) => typeof value !== 'string'),
    remove: removeNonStringEnum,
  },
  tupleItems: {
    example: objectOf({
      a: { type: 'array', items: [STRING, NUMBER] },
      b: { type: 'array', prefixItems: [STRING], items: NUMBER },
    }),
    isIn: ({ items, prefixItems, additionalItems }) =>
      Array.isArray(items) || prefixItems !== undefined || additionalItems !== undefined,
    remove: replaceTuple,
  },
  missingSubschema: {
    example: objectOf({ a: { type: 'array' }, b: { type: 'object' } }, { required: ['c'] }),
    isIn: lacksSubschema,
    remove: addSubschema,
  },
  emptyProperties: { example: objectOf({}), isIn: hasEmptyProperties, remove: addUnusedProperty },
  // Some gateways turn a missing `required` into null, and then refuse that (anomalyco/opencode#35533).
  missingRequired: {
    example: { type: 'object', properties: { a: STRING } },
    isIn: lacksRequired,
    remove: (schema) => ({ ...schema, required: [] }),
  },
  propertyNames: {
    example: objectOf(
      { a: STRING },
      { propertyNames: STRING, patternProperties: { '^b$': STRING }, minProperties: 1, maxProperties: 9 },
    ),
    isIn: hasAny(NAME_LIMITS),
    remove: (schema) => removeNameLimits(schema, NAME_LIMITS),
  },
  additionalProperties: {
    example: objectOf({ a: { ...OBJECT, additionalProperties: STRING } }, { additionalProperties: false }),
    isIn: hasAny(OTHER_PROPERTIES),
    // Models keep to the listed properties unasked, so `false` is not worth a line in nearly every description.
    remove: (schema) =>
      schema.additionalProperties === false
        ? omitKeywords(schema, ['additionalProperties'])
        : moveToDescription(schema, OTHER_PROPERTIES),
  },
  exclusiveBound: {
    example: objectOf({ a: { ...NUMBER, exclusiveMinimum: 0, exclusiveMaximum: 9 } }),
    isIn: hasAny(EXCLUSIVE_BOUNDS),
    remove: replaceExclusiveBounds,
  },
  numberLimit: {
    example: objectOf({
      a: { type: 'integer', minimum: -MAX_ORDINARY_BOUND, maximum: MAX_ORDINARY_BOUND },
      b: { ...NUMBER, minimum: 0.5, multipleOf: 0.5 },
    }),
    ...describeInstead(NUMBER_LIMITS),
  },
  sizeLimit: {
    example: objectOf({
      a: { ...STRING, minLength: 2, maxLength: MAX_ORDINARY_SIZE },
      b: { type: 'array', items: NUMBER, minItems: 2, maxItems: MAX_ORDINARY_SIZE, uniqueItems: true },
    }),
    ...describeInstead(SIZE_LIMITS),
  },
  hugeLimit: {
    // The sizes stay huge in a provider that cuts them to 32 bits.
    example: objectOf({
      a: { ...STRING, maxLength: 9_999_999_999 },
      b: { type: 'array', items: STRING, maxItems: 9_999_999_999 },
      c: { type: 'integer', maximum: Number.MAX_SAFE_INTEGER },
    }),
    isIn: (schema) => listHugeLimits(schema).length > 0,
    remove: (schema) => moveToDescription(schema, listHugeLimits(schema)),
  },
  // The example has the syntax on which engines differ, apart from that of the three special cases.
  pattern: matchPatterns(String.raw`^(?:\d\w\s\b|[^\w\-\/]+?|\u0041\.){1,2}$`, () => true),
  lookaround: matchPatterns(String.raw`^(?!b)(?=a)(a)(?<!b)(?<=a)\1$`, hasLookaround),
  unicodeClass: matchPatterns(String.raw`^\p{L}[\P{Cc}]$`, hasUnicodeClass),
  unanchoredPattern: matchPatterns('[a-z]+', isUnanchored),
  format: {
    example: objectOf({
      a: { ...STRING, format: 'uri' },
      b: { ...STRING, format: 'date-time' },
      c: { ...STRING, format: 'path' },
      d: { type: 'integer', format: 'uint' },
    }),
    ...describeInstead(['format']),
  },
  default: {
    example: objectOf({
      a: { ...STRING, default: 'a' },
      b: { ...STRING, default: null },
      c: { type: 'array', items: STRING, default: [] },
    }),
    ...describeInstead(['default']),
  },
  annotation: {
    example: objectOf(
      { a: { ...STRING, title: 'A', examples: ['a'], nullable: true, 'x-a': 1 } },
      { $schema: 'https://json-schema.org/draft/2020-12/schema', $id: 'a', $comment: 'A' },
    ),
    isIn: (schema) => listAnnotations(schema).length > 0,
    remove: (schema) => moveToDescription(schema, listAnnotations(schema)),
  },
};

export const SCHEMA_FEATURES: SchemaFeature[] = SCHEMA_FEATURE_NAMES.map((name) => ({ name, ...FEATURES[name] }));

/** Returns the features that any of the schemas has. A general feature comes before its special cases. */
export function findSchemaFeatures(schemas: JsonObject[]): SchemaFeature[] {
  return SCHEMA_FEATURES.filter(({ isIn }) => schemas.some((schema) => someSchema(schema, isIn)));
}

/** Whether `test` is true of a schema, or of a subschema at any depth. */
export function someSchema(schema: JsonObject, test: SchemaFeature['isIn'], isRoot = true): boolean {
  if (test(schema, isRoot)) return true;
  return someSubschema(schema, (child, keyword) => {
    const subschema = toSubschema(child, keyword);
    return subschema !== undefined && someSchema(subschema, test, false);
  });
}

/** Returns the value under a keyword as a schema object. A boolean schema counts as one that has no type. */
export function toSubschema(child: unknown, keyword: string): JsonObject | undefined {
  if (isObject(child)) return child;
  if (typeof child !== 'boolean' || FLAG_KEYWORDS.has(keyword)) return undefined;
  return child ? {} : { description: 'Leave this out.' };
}

function objectOf(properties: JsonObject, keywords?: JsonObject): JsonObject {
  return { type: 'object', properties, required: [], ...keywords };
}

function hasAny(keywords: string[]): (schema: JsonObject) => boolean {
  return (schema) => keywords.some((keyword) => schema[keyword] !== undefined);
}

/** The rule for keywords that have no equivalent. */
function describeInstead(keywords: string[]): Rule {
  return { isIn: hasAny(keywords), remove: (schema) => moveToDescription(schema, keywords) };
}

/** The row for the regular expressions of which `test` is true. */
function matchPatterns(example: string, test: (pattern: string) => boolean): Omit<SchemaFeature, 'name'> {
  return {
    example: objectOf({ a: { ...STRING, pattern: example } }),
    isIn: (schema) => hasPattern(schema, test),
    remove: (schema) => removePattern(schema, test),
  };
}

function listAnnotations(schema: JsonObject): string[] {
  return Object.keys(schema).filter((keyword) => !KNOWN_KEYWORDS.has(keyword));
}
