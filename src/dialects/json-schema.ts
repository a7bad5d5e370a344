import { isObject, type JsonObject } from '../base/json.js';

/** Keywords that hold a schema or a list of them. */
const SUBSCHEMA_KEYWORDS = [
  'items',
  'prefixItems',
  'additionalProperties',
  'propertyNames',
  'contains',
  'anyOf',
  'oneOf',
  'allOf',
  'not',
  'if',
  'then',
  'else',
];
/** Keywords that map names to schemas. Such a name is never a keyword, even if it is `items` or `pattern`. */
const SCHEMA_MAP_KEYWORDS = ['properties', 'patternProperties', '$defs', 'definitions'];
const TYPE_NAMES = new Set<unknown>(['object', 'array', 'string', 'number', 'integer', 'boolean', 'null']);

/**
 * Copies a JSON Schema and applies `adapt` at every depth, outermost first. `adapt` gets a shallow copy, which it may
 * edit.
 */
export function mapSchema(schema: JsonObject, adapt: (schema: JsonObject) => JsonObject): JsonObject {
  const visit = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(visit);
    return isObject(value) ? mapSchema(value, adapt) : value;
  };
  const copy = adapt({ ...schema });
  for (const keyword of SUBSCHEMA_KEYWORDS) if (keyword in copy) copy[keyword] = visit(copy[keyword]);
  for (const keyword of SCHEMA_MAP_KEYWORDS) {
    const named = copy[keyword];
    if (isObject(named))
      copy[keyword] = Object.fromEntries(Object.entries(named).map(([name, value]) => [name, visit(value)]));
  }
  return copy;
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
