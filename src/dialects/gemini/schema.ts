// Gemini takes only a subset of JSON Schema. Other keywords are rewritten where there is an equivalent, and are
// otherwise moved into the description, where the model can still read them.
import { isObject, type JsonObject } from '../../base/json.js';
import { mapSchema, mergeSchemas } from '../schema/json-schema.js';

const ALLOWED_KEYWORDS = new Set([
  '$defs',
  '$ref',
  'type',
  'title',
  'description',
  'default',
  'enum',
  'anyOf',
  'properties',
  'required',
  'additionalProperties',
  'propertyOrdering',
  'items',
  'prefixItems',
  'minItems',
  'maxItems',
  'uniqueItems',
  'minimum',
  'maximum',
  'minLength',
  'maxLength',
  'pattern',
]);
/** Keywords such as `$schema` and `x-...`, which say nothing about the value and are not worth describing. */
const METADATA_KEYWORD = /^(\$|x-)/;
/** Lookaround, back-references and Unicode classes, on which regular expression engines differ. */
const UNPORTABLE_PATTERN = /\(\?<?[=!]|\\[1-9kpPu]/;
/** Keywords that several members of an `allOf` may have and still be merged. */
const MERGEABLE_KEYWORDS = new Set(['type', 'title', 'description', 'properties', 'required', 'additionalProperties']);

export function adaptSchema(schema: JsonObject): JsonObject {
  return mapSchema(schema, (node) => isolateRef(moveUnsupportedToDescription(rewriteKeywords(mergeAllOf(node)))));
}

/** Gemini requires an object schema at the root of a function's parameters, so a `$ref` there is inlined. */
export function adaptParameters(schema: JsonObject = {}): JsonObject {
  const { $ref, ...rest } = schema;
  const [, section = '', name = ''] = /^#\/(\$defs|definitions)\/([^/]+)$/.exec(isString($ref) ? $ref : '') ?? [];
  const definitions = schema[section];
  const named = isObject(definitions) ? definitions[name] : undefined;
  return adaptSchema({ properties: {}, ...(isObject(named) ? { ...named, ...rest } : schema), type: 'object' });
}

function mergeAllOf(schema: JsonObject): JsonObject {
  const { allOf, ...own } = schema;
  if (!Array.isArray(allOf)) return schema;
  const members = [...allOf.filter(isObject).map(mergeAllOf), own];
  const exclusive = members.flatMap(Object.keys).filter((keyword) => !MERGEABLE_KEYWORDS.has(keyword));
  if (new Set(exclusive).size < exclusive.length) return schema;

  const merged = mergeSchemas(members);
  const descriptions = members.map(({ description }) => description).filter(isString);
  if (descriptions.length > 0) merged.description = descriptions.join('\n');
  return merged;
}

/** Replaces keywords that Gemini lacks with their nearest equivalents. Edits `schema` in place. */
function rewriteKeywords(schema: JsonObject): JsonObject {
  const rename = (from: string, to: string, value = schema[from]): void => {
    schema[to] = value;
    delete schema[from];
  };
  if (isEnumValue(schema.const)) {
    schema.type ??= typeof schema.const;
    rename('const', 'enum', [schema.const]);
  }
  if (schema.oneOf && !schema.anyOf) rename('oneOf', 'anyOf');
  if (isObject(schema.definitions))
    rename('definitions', '$defs', { ...schema.definitions, ...(isObject(schema.$defs) && schema.$defs) });
  if (isString(schema.$ref)) schema.$ref = schema.$ref.replace(/^#\/definitions\//, '#/$$defs/');
  if (Array.isArray(schema.items)) rename('items', 'prefixItems');
  if (schema.type === 'array') schema.items ??= {};
  return schema;
}

function moveUnsupportedToDescription(schema: JsonObject): JsonObject {
  const kept: JsonObject = {};
  const limits: string[] = [];
  for (const [keyword, value] of Object.entries(schema)) {
    if (isAllowed(keyword, value, schema)) kept[keyword] = value;
    else if (!METADATA_KEYWORD.test(keyword)) limits.push(`${keyword}: ${JSON.stringify(value)}`);
  }
  if (limits.length === 0) return kept;
  // `required` was dropped above if it names a missing property. The names that do exist must stay required.
  if (Array.isArray(schema.required) && schema.properties)
    kept.required = schema.required.filter((name) => hasProperty(schema, name));
  return { ...kept, description: `${kept.description ?? ''} (${limits.join(', ')})`.trimStart() };
}

function isAllowed(keyword: string, value: unknown, schema: JsonObject): boolean {
  if (keyword === 'enum') return Array.isArray(value) && value.length > 0 && value.every(isEnumValue);
  if (keyword === 'required') return Array.isArray(value) && value.every((name) => hasProperty(schema, name));
  if (keyword === 'pattern') return isString(value) && !UNPORTABLE_PATTERN.test(value);
  if (keyword === 'description') return isString(value);
  return ALLOWED_KEYWORDS.has(keyword);
}

/** Gemini allows only `$defs` beside a `$ref`, so a reference with other siblings is wrapped in `anyOf`. */
function isolateRef(schema: JsonObject): JsonObject {
  const { $ref, ...rest } = schema;
  const hasSiblings = $ref && !rest.anyOf && Object.keys(rest).some((keyword) => keyword !== '$defs');
  return hasSiblings ? { ...rest, anyOf: [{ $ref }] } : schema;
}

function hasProperty({ properties }: JsonObject, name: unknown): boolean {
  return isObject(properties) && isString(name) && Object.hasOwn(properties, name);
}

function isString(value: unknown): value is string {
  return typeof value === 'string';
}

function isEnumValue(value: unknown): boolean {
  return isString(value) || typeof value === 'number';
}
