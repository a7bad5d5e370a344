import { isObject, type JsonObject } from '../../base/json.js';

/** Keywords that hold a schema or a list of them. */
export const SUBSCHEMA_KEYWORDS = new Set([
  'items',
  'prefixItems',
  'additionalItems',
  'unevaluatedItems',
  'additionalProperties',
  'unevaluatedProperties',
  'propertyNames',
  'contains',
  'anyOf',
  'oneOf',
  'allOf',
  'not',
  'if',
  'then',
  'else',
]);
/** Keywords that map names to schemas. Such a name is never a keyword, even if it is `items` or `pattern`. */
export const SCHEMA_MAP_KEYWORDS = new Set([
  'properties',
  'patternProperties',
  'dependentSchemas',
  'dependencies',
  '$defs',
  'definitions',
]);
const TYPE_NAMES = new Set<unknown>(['object', 'array', 'string', 'number', 'integer', 'boolean', 'null']);

/**
 * Copies a JSON Schema and applies `adapt` at every depth, outermost first. `adapt` gets a shallow copy, which it may
 * edit.
 */
export function mapSchema(schema: JsonObject, adapt: (schema: JsonObject) => JsonObject): JsonObject {
  return mapSubschemas(adapt({ ...schema }), (child) => (isObject(child) ? mapSchema(child, adapt) : child));
}

/** Returns a copy of a schema in which `replace` has been applied to whatever stands in a direct subschema's place. */
export function mapSubschemas(schema: JsonObject, replace: (child: unknown, keyword: string) => unknown): JsonObject {
  const copy = { ...schema };
  for (const keyword in schema) {
    const value = schema[keyword];
    if (SUBSCHEMA_KEYWORDS.has(keyword))
      copy[keyword] = Array.isArray(value) ? value.map((child) => replace(child, keyword)) : replace(value, keyword);
    else if (SCHEMA_MAP_KEYWORDS.has(keyword) && isObject(value))
      copy[keyword] = Object.fromEntries(Object.entries(value).map(([name, child]) => [name, replace(child, keyword)]));
  }
  return copy;
}

/** Whether `test` is true of any of the values that `mapSubschemas` would replace. It copies nothing. */
export function someSubschema(schema: JsonObject, test: (child: unknown, keyword: string) => boolean): boolean {
  for (const keyword in schema) {
    const value = schema[keyword];
    if (SUBSCHEMA_KEYWORDS.has(keyword)) {
      if (Array.isArray(value) ? value.some((child) => test(child, keyword)) : test(value, keyword)) return true;
    } else if (SCHEMA_MAP_KEYWORDS.has(keyword) && isObject(value)) {
      for (const name in value) if (test(value[name], keyword)) return true;
    }
  }
  return false;
}

/** Merges schemas. Their `properties` and `required` are combined, and for any other keyword the last value wins. */
export function mergeSchemas(members: JsonObject[]): JsonObject {
  const collect = (keyword: string): unknown[] => members.flatMap((member) => member[keyword] ?? []);
  const merged: JsonObject = Object.fromEntries(members.flatMap(Object.entries));
  if (isObject(merged.properties))
    merged.properties = Object.fromEntries(collect('properties').filter(isObject).flatMap(Object.entries));
  if (Array.isArray(merged.required)) merged.required = [...new Set(collect('required'))];
  return merged;
}

/**
 * Whether `type` holds only JSON Schema's type names. Callers check this before they copy a `type` into many schemas,
 * since an arbitrary value could be huge.
 */
export function isValidType(type: unknown): boolean {
  return Array.isArray(type)
    ? type.length <= TYPE_NAMES.size && type.every((name) => TYPE_NAMES.has(name))
    : TYPE_NAMES.has(type);
}
