// Rewrites of a schema's `type`, and of the keywords that list its values or its items.
import { isObject, type JsonObject } from '../../base/json.js';
import { addToDescription, describeKeyword, moveToDescription, omitKeywords } from './describe.js';
import { isValidType } from './json-schema.js';
import { combineSchemas } from './merge.js';
import type { Scope } from './scope.js';

export const MAY_BE_NULL = 'May be null.';
/** The keywords that apply to values of one type only. */
const KEYWORDS_BY_TYPE = new Map<unknown, string[]>([
  ['object', ['properties', 'required', 'additionalProperties', 'patternProperties', 'propertyNames']],
  ['array', ['items', 'prefixItems', 'minItems', 'maxItems', 'uniqueItems']],
  ['string', ['pattern', 'minLength', 'maxLength', 'format']],
  ['number', ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf']],
]);
const PLAIN_VALUES = ['string', 'number', 'boolean', 'object'].map((type) => ({ type }));
/** The nearest to "any value" in which every subschema has a type. */
const ANY_VALUE = [...PLAIN_VALUES, { type: 'array', items: { anyOf: PLAIN_VALUES } }];

/** Returns the values that a schema's `const` or `enum` allows, if it has either. */
export function listValues(schema: JsonObject): unknown[] | undefined {
  if (schema.const !== undefined) return [schema.const];
  return Array.isArray(schema.enum) && schema.enum.length > 0 ? schema.enum : undefined;
}

function getTypeOf(value: unknown): string {
  if (value === null) return 'null';
  return Array.isArray(value) ? 'array' : typeof value;
}

/** Returns the types that a schema's values or other keywords imply. */
export function inferTypes(schema: JsonObject): unknown[] {
  const values = listValues(schema);
  if (values) return values.every(Number.isInteger) ? ['integer'] : [...new Set(values.map(getTypeOf))];
  return [...KEYWORDS_BY_TYPE].flatMap(([type, keywords]) => (keywords.some((name) => name in schema) ? [type] : []));
}

/** Whether a schema neither states a type nor leaves that to others. */
export function isUntyped({ type, $ref, anyOf, oneOf, allOf }: JsonObject): boolean {
  return !isValidType(type) && [$ref, anyOf, oneOf, allOf].every((value) => value === undefined);
}

export function addType(schema: JsonObject, scope: Scope): JsonObject {
  const untyped = moveToDescription(schema, listValues(schema) ? ['type'] : ['type', 'enum']);
  const types = inferTypes(untyped);
  if (types.length > 0) return splitTypes({ ...untyped, type: types }, scope);
  if (isValidType(scope.outerType)) return { type: scope.outerType, ...untyped };
  if (!scope.refused.includes('anyOf')) return { ...untyped, anyOf: ANY_VALUE };
  return { type: 'string', ...untyped };
}

/** Replaces a list of types with a branch for each. Where there can be no branches, the description names the types. */
export function splitTypes(schema: JsonObject, { refused, depth }: Scope): JsonObject {
  const { type: list, ...rest } = schema;
  if (!isValidType(list)) return moveToDescription(schema, ['type']);
  const types = [...new Set([list].flat())];
  const [first = types[0], second] = types.filter((type) => type !== 'null');
  if (types.length < 2) return first ? { type: first, ...rest } : rest;

  if (depth > 0 && rest.anyOf === undefined && !refused.includes('anyOf')) {
    const branches = types.map((type) => pickBranch(rest, type)).filter((branch) => branch !== undefined);
    if (branches.length > 0) return { ...omitKeywords(rest, branches.flatMap(Object.keys)), anyOf: branches };
  }
  const needsType = !second || listValues(rest) !== undefined || refused.includes('untyped');
  const line = second ? describeKeyword('type', types.join(' or ')) : MAY_BE_NULL;
  if (!needsType) return addToDescription(rest, [line]);
  // Moonshot and Gemini refuse an `enum` that has values of another type.
  const { enum: values } = pickBranch(rest, first) ?? {};
  const otherValues = second && values ? describeKeyword('enum', rest.enum) : '';
  return addToDescription({ type: first, ...rest, ...(values !== undefined && { enum: values }) }, [line, otherValues]);
}

/** Returns the part of a schema that applies to one type, or `undefined` if its `enum` has no value of that type. */
function pickBranch(schema: JsonObject, type: unknown): JsonObject | undefined {
  const valueType = type === 'integer' ? 'number' : type;
  const keywords = KEYWORDS_BY_TYPE.get(valueType)?.filter((keyword) => keyword in schema) ?? [];
  const branch = { type, ...Object.fromEntries(keywords.map((keyword) => [keyword, schema[keyword]])) };
  if (!Array.isArray(schema.enum)) return branch;
  const values = schema.enum.filter((value) => getTypeOf(value) === valueType);
  if (values.length === 0) return undefined;
  return type === 'null' ? branch : { ...branch, enum: values };
}

export function replaceConst(schema: JsonObject, scope: Scope): JsonObject {
  const { const: value, ...rest } = schema;
  const replaced = { ...rest, enum: [value] };
  return isUntyped(replaced) ? addType(replaced, scope) : replaced;
}

export function removeNonStringEnum(schema: JsonObject, scope: Scope): JsonObject {
  if (isUntyped(schema)) return addType(schema, scope);
  const values = [schema.enum].flat().filter((value) => value !== null);
  const isNullableString = values.length > 0 && values.every((value) => typeof value === 'string');
  return isNullableString
    ? addToDescription({ ...schema, enum: values }, [MAY_BE_NULL])
    : moveToDescription(schema, ['enum']);
}

/** Turns a tuple into an array whose items may have any of the tuple's forms. The description gives their order. */
export function replaceTuple(schema: JsonObject): JsonObject {
  const { prefixItems, items, additionalItems, ...rest } = schema;
  const positions = [prefixItems, items].filter(Array.isArray).flat();
  const further = Array.isArray(items) ? additionalItems : items;
  const outlines = positions
    .filter(isObject)
    .map(({ title, description, type, $ref }) => ({ title, description, type, $ref }));
  return addToDescription(
    {
      ...(further === false && { maxItems: positions.length }),
      ...rest,
      items: combineSchemas(
        isObject(further) ? [...positions, further].filter(isObject) : positions.filter(isObject),
        'anyOf',
      ),
    },
    outlines.length > 0 ? [describeKeyword('prefixItems', outlines)] : [],
  );
}

function hasType({ type }: JsonObject, name: string): boolean {
  return type === name || (Array.isArray(type) && type.includes(name));
}

function lacksItems(schema: JsonObject): boolean {
  return schema.items === undefined && hasType(schema, 'array');
}

function lacksProperties(schema: JsonObject): boolean {
  return schema.properties === undefined && hasType(schema, 'object');
}

/** Returns the entries of `required` that are not among the properties. */
function listUndeclared({ properties, required }: JsonObject): unknown[] {
  if (!isObject(properties) || !Array.isArray(required)) return [];
  return required.filter((name) => typeof name !== 'string' || !Object.hasOwn(properties, name));
}

export function hasEmptyProperties(schema: JsonObject): boolean {
  const { properties, $ref, anyOf, oneOf, allOf } = schema;
  if (isObject(properties)) return Object.keys(properties).length === 0;
  return lacksProperties(schema) && [$ref, anyOf, oneOf, allOf].every((value) => value === undefined);
}

/** Gemini refuses an object without properties (AstrBotDevs/AstrBot#288). */
export function addUnusedProperty(schema: JsonObject): JsonObject {
  return { ...schema, properties: { _unused: { type: 'string', description: 'Leave this out.' } } };
}

export function lacksRequired(schema: JsonObject): boolean {
  return !Array.isArray(schema.required) && (isObject(schema.properties) || hasType(schema, 'object'));
}

export function lacksSubschema(schema: JsonObject): boolean {
  return lacksItems(schema) || lacksProperties(schema) || listUndeclared(schema).length > 0;
}

export function addSubschema(schema: JsonObject): JsonObject {
  if (lacksItems(schema)) return { ...schema, items: {} };
  if (lacksProperties(schema)) return { ...schema, properties: {} };
  const undeclared = new Set(listUndeclared(schema));
  const required = [schema.required].flat().filter((name) => !undeclared.has(name));
  return addToDescription({ ...schema, required }, [describeKeyword('required', [...undeclared])]);
}
