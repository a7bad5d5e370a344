// Ollama keeps only `type`, `description`, `enum`, `items`, `properties`, `required` and `anyOf` of a tool's schema,
// and the model never sees the rest. References are therefore expanded, and other keywords are rewritten or moved into
// the description.
import { isObject, type JsonObject } from '../../base/json.js';
import type { Tool } from '../../messages/request.js';
import { createRewriter } from '../schema/rewrite.js';
import type { OllamaTool } from './wire.js';

/** Keywords that say nothing about the value, and are left out of the description. */
const METADATA_KEYWORDS = new Set(['$schema', '$id', '$comment']);
const flattenSchema = createRewriter(['$ref', 'allOf']);

export function encodeTool({ name, description, input_schema = {} }: Tool): OllamaTool {
  const adapted = adaptSchema(flattenSchema(input_schema));
  // Ollama keeps even fewer keywords at the top level, so the others go into the tool's description.
  const { type: _, properties = {}, required, description: schemaDescription, ...rest } = adapted;
  return {
    type: 'function',
    function: {
      name,
      description: buildDescription([description, schemaDescription], rest),
      parameters: { type: 'object', properties, required },
    },
  };
}

/**
 * `isQuoted` is set when the schema will be quoted as JSON in a description. Its own `additionalProperties` and
 * `propertyNames` are then not adapted, because each further level of quoting would double the backslashes.
 */
function adaptSchema(schema: unknown, isQuoted = false): JsonObject {
  if (!isObject(schema)) return schema === false ? { description: 'Leave this out.' } : {};
  const { type, description, enum: values, const: constant, properties, required, items, ...others } = schema;
  const union = Array.isArray(others.anyOf) ? 'anyOf' : 'oneOf';
  const { [union]: branches, ...rest } = others;
  const adaptChild = (value: unknown): JsonObject => adaptSchema(value, isQuoted);
  for (const keyword of ['additionalProperties', 'propertyNames']) {
    if (isObject(rest[keyword]) && !isQuoted) rest[keyword] = adaptSchema(rest[keyword], true);
  }
  return {
    type,
    description: buildDescription([description], rest),
    enum: constant === undefined ? values : [constant],
    properties: isObject(properties)
      ? Object.fromEntries(Object.entries(properties).map(([name, value]) => [name, adaptChild(value)]))
      : undefined,
    required: Array.isArray(required) ? required : undefined,
    items: Array.isArray(items) ? items.map(adaptChild) : isObject(items) ? adaptChild(items) : undefined,
    anyOf: Array.isArray(branches) ? branches.map(adaptChild) : undefined,
  };
}

function buildDescription(descriptions: unknown[], keywords: JsonObject): string | undefined {
  const constraints = Object.entries(keywords)
    .filter(([keyword, value]) => value !== undefined && !METADATA_KEYWORDS.has(keyword))
    .map(([keyword, value]) => `${keyword}: ${JSON.stringify(value)}`);
  const parts = [...descriptions, constraints.length > 0 && `(${constraints.join(', ')})`];
  return parts.filter((part) => part && typeof part === 'string').join(' ') || undefined;
}
