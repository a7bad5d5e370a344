// Puts keywords into words. A provider that refuses a keyword cannot enforce it, but its model can still read it.
import { isObject, type JsonObject } from '../../base/json.js';
import { SCHEMA_MAP_KEYWORDS, SUBSCHEMA_KEYWORDS } from './json-schema.js';

/** The words that introduce each keyword's value. Any other keyword is introduced by its own name. */
const LABELS = new Map(
  Object.entries({
    type: 'Type',
    enum: 'Allowed values',
    const: 'Only allowed value',
    default: 'Default',
    title: 'Title',
    examples: 'Examples',
    nullable: 'May be null',
    format: 'Format',
    pattern: 'Must match the regular expression',
    minLength: 'Minimum length',
    maxLength: 'Maximum length',
    minimum: 'At least',
    maximum: 'At most',
    exclusiveMinimum: 'Greater than',
    exclusiveMaximum: 'Less than',
    multipleOf: 'A multiple of',
    items: 'Items',
    prefixItems: 'Items, in order',
    additionalItems: 'Further items',
    unevaluatedItems: 'Further items',
    minItems: 'Minimum number of items',
    maxItems: 'Maximum number of items',
    uniqueItems: 'Items must all differ',
    contains: 'Must contain an item like',
    minContains: 'Minimum number of such items',
    maxContains: 'Maximum number of such items',
    properties: 'Properties',
    required: 'Required',
    additionalProperties: 'Other properties',
    unevaluatedProperties: 'Other properties',
    patternProperties: 'Properties whose names match a regular expression',
    propertyNames: 'Names of properties',
    minProperties: 'Minimum number of properties',
    maxProperties: 'Maximum number of properties',
    dependentRequired: 'Properties that require others',
    dependentSchemas: 'Rules for when a property is given',
    dependencies: 'Rules for when a property is given',
    anyOf: 'One of',
    oneOf: 'Exactly one of',
    allOf: 'All of',
    not: 'Must not be',
    if: 'If',
    // biome-ignore lint/suspicious/noThenProperty: This is JSON Schema's keyword, and the object is never awaited.
    then: 'Then',
    else: 'Otherwise',
    $ref: 'Has the same form as',
  }),
);
/** Keywords such as `$schema` and `x-...`, which say nothing about the value. */
const METADATA_KEYWORD = /^(\$(?!ref$)|x-|definitions$)/;

/** Returns a copy of the schema that states these keywords in its description instead. */
export function moveToDescription(schema: JsonObject, keywords: readonly string[]): JsonObject {
  const lines = keywords.map((keyword) => describeKeyword(keyword, schema[keyword]));
  return addToDescription(omitKeywords(schema, keywords), lines);
}

export function omitKeywords(schema: JsonObject, keywords: readonly string[]): JsonObject {
  const omitted = new Set(keywords);
  return Object.fromEntries(Object.entries(schema).filter(([keyword]) => !omitted.has(keyword)));
}

export function addToDescription(schema: JsonObject, lines: string[]): JsonObject {
  const description = joinLines([schema.description, ...lines]);
  return description ? { ...schema, description } : schema;
}

export function joinLines(lines: unknown[]): string {
  return [...new Set(lines)].filter((line) => line && typeof line === 'string').join('\n');
}

/** Returns a line that says what a keyword means, or an empty string if it is not worth saying. */
export function describeKeyword(keyword: string, value: unknown): string {
  // Zod gives every integer the bounds of a safe one.
  const isUnbounded = typeof value === 'number' && Math.abs(value) === Number.MAX_SAFE_INTEGER;
  if (value === undefined || isUnbounded || METADATA_KEYWORD.test(keyword)) return '';
  if (keyword === 'description') return typeof value === 'string' ? value : '';
  return `${LABELS.get(keyword) ?? keyword}: ${describeValue(keyword, value)}`;
}

function describeValue(keyword: string, value: unknown): string {
  if (SUBSCHEMA_KEYWORDS.has(keyword)) return [value].flat().map(describeSchema).join(', ');
  if (SCHEMA_MAP_KEYWORDS.has(keyword) && isObject(value)) {
    return Object.entries(value)
      .map(([name, child]) => `${name} ${describeSchema(child)}`)
      .join(', ');
  }
  if (typeof value === 'boolean' && keyword !== 'default' && keyword !== 'const') return value ? 'yes' : 'no';
  if (typeof value !== 'string' || keyword === 'default' || keyword === 'const') return JSON.stringify(value);
  if (keyword !== '$ref') return value;
  return value === '#' ? 'the outermost object' : value.slice(value.lastIndexOf('/') + 1);
}

function describeSchema(schema: unknown): string {
  if (typeof schema === 'boolean') return schema ? 'anything' : 'none';
  if (!isObject(schema)) return JSON.stringify(schema);
  const lines = Object.entries(schema).map(([keyword, value]) => describeKeyword(keyword, value));
  return `(${lines.filter(Boolean).join('; ') || 'anything'})`;
}
