import { isObject, type JsonObject } from '../messages/json.js';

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

/** A copy of a JSON Schema with `adapt` applied at every depth, innermost first. `adapt` may edit what it is given. */
export function mapSchema(schema: JsonObject, adapt: (schema: JsonObject) => JsonObject): JsonObject {
  const visit = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(visit);
    return isObject(value) ? mapSchema(value, adapt) : value;
  };
  const copy = { ...schema };
  for (const keyword of NESTED) if (keyword in copy) copy[keyword] = visit(copy[keyword]);
  for (const keyword of NAMED) {
    const named = copy[keyword];
    if (isObject(named))
      copy[keyword] = Object.fromEntries(Object.entries(named).map(([name, value]) => [name, visit(value)]));
  }
  return adapt(copy);
}
