import { isObject, type JsonObject } from '../base/json.js';

/** Keywords that hold a schema or a list of them. */
const NESTED = [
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
/** Keywords that hold schemas by name. Those names are not keywords, whatever they look like. */
const NAMED = ['properties', 'patternProperties', '$defs', 'definitions'];
const TYPES = new Set<unknown>(['object', 'array', 'string', 'number', 'integer', 'boolean', 'null']);

/** A copy of a JSON Schema with `adapt` applied at every depth, outermost first. `adapt` may edit what it is given. */
export function mapSchema(schema: JsonObject, adapt: (schema: JsonObject) => JsonObject): JsonObject {
  const visit = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(visit);
    return isObject(value) ? mapSchema(value, adapt) : value;
  };
  const copy = adapt({ ...schema });
  for (const keyword of NESTED) if (keyword in copy) copy[keyword] = visit(copy[keyword]);
  for (const keyword of NAMED) {
    const named = copy[keyword];
    if (isObject(named))
      copy[keyword] = Object.fromEntries(Object.entries(named).map(([name, value]) => [name, visit(value)]));
  }
  return copy;
}

/** One schema with the properties and required names of all. Of any other keyword, the last wins. */
export function mergeSchemas(members: JsonObject[]): JsonObject {
  const all = (keyword: string): unknown[] => members.flatMap((member) => member[keyword] ?? []);
  const merged: JsonObject = Object.fromEntries(members.flatMap(Object.entries));
  if (isObject(merged.properties))
    merged.properties = Object.fromEntries(all('properties').filter(isObject).flatMap(Object.entries));
  if (Array.isArray(merged.required)) merged.required = [...new Set(all('required'))];
  return merged;
}

/** Whether a value of `type` is a real one, and so small enough to be copied to many places. */
export function isType(type: unknown): boolean {
  return Array.isArray(type) ? type.length <= TYPES.size && type.every((name) => TYPES.has(name)) : TYPES.has(type);
}
