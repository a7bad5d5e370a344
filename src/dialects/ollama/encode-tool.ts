// Ollama keeps only `type`, `description`, `enum`, `items`, `properties`, `required` and `anyOf` of a tool's schema,
// and the model never sees the rest. References are therefore expanded, and other keywords are rewritten or moved into
// the description.
import { isObject, type JsonObject } from '../../base/json.js';
import type { Tool } from '../../messages/request.js';
import { isValidType, mergeSchemas } from '../json-schema.js';
import type { OllamaTool } from './wire.js';

/** Keywords that say nothing about the value, and are left out of the description. */
const METADATA_KEYWORDS = new Set(['$schema', '$id', '$comment', '$defs', 'definitions']);
// If each definition refers to the next one twice, expansion grows exponentially. It is therefore limited to a budget
// of characters, in proportion to the schema's size.
const BASE_BUDGET_CHARACTERS = 4096;
const BUDGET_PER_CHARACTER = 4;
const MAX_EXPANSION_DEPTH = 64;

interface ExpansionScope {
  root: JsonObject;
  /** The references that are being expanded. A recursive reference is not expanded again. */
  openRefs: string[];
  depth: number;
  budget: { left: number };
  /**
   * Set when the schema will be quoted as JSON in a description. Its own `additionalProperties` and `propertyNames` are
   * then not adapted, because each further level of quoting would double the backslashes.
   */
  isQuoted?: boolean;
}

export function encodeTool({ name, description, input_schema: root = {} }: Tool): OllamaTool {
  const budget = { left: BASE_BUDGET_CHARACTERS + BUDGET_PER_CHARACTER * JSON.stringify(root).length };
  const adapted = adaptSchema(root, { root, openRefs: ['#'], depth: 0, budget });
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

function adaptSchema(schema: unknown, outer: ExpansionScope): JsonObject {
  if (!isObject(schema)) return schema === false ? { description: 'Leave this out.' } : {};
  const scope = { ...outer, open: [...outer.openRefs], depth: outer.depth + 1 };
  const {
    type,
    description,
    enum: values,
    const: constant,
    properties,
    required,
    items,
    ...others
  } = flattenSchema(schema, scope);
  const union = Array.isArray(others.anyOf) ? 'anyOf' : 'oneOf';
  const { [union]: branches, ...rest } = others;
  const adaptChild = (value: unknown): JsonObject => adaptSchema(value, scope);
  for (const keyword of ['additionalProperties', 'propertyNames']) {
    if (isObject(rest[keyword]) && !scope.isQuoted)
      rest[keyword] = adaptSchema(rest[keyword], { ...scope, isQuoted: true });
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

/**
 * Merges a schema's `$ref` and `allOf` into the schema itself. The references that it expands are added to
 * `scope.openRefs`.
 */
function flattenSchema(schema: JsonObject, scope: ExpansionScope, depth = scope.depth): JsonObject {
  const { $ref, allOf, ...own } = schema;
  const parts = Array.isArray(allOf) ? allOf.filter(isObject) : [];
  if (typeof $ref === 'string') {
    const definition = findDefinition($ref, scope.root);
    const isWithinLimits = scope.budget.left > 0 && Math.max(depth, scope.openRefs.length) < MAX_EXPANSION_DEPTH;
    if (definition && isWithinLimits && !scope.openRefs.includes($ref)) {
      scope.budget.left -= JSON.stringify(definition).length;
      scope.openRefs.push($ref);
      parts.unshift(definition);
    } else
      Object.assign(own, { type: own.type ?? (isValidType(definition?.type) ? definition?.type : undefined), $ref });
  }
  return parts.length > 0 ? mergeSchemas([...parts.map((part) => flattenSchema(part, scope, depth + 1)), own]) : own;
}

/** Resolves a JSON Pointer within the schema, such as `#/$defs/Edit`. */
function findDefinition(reference: string, root: JsonObject): JsonObject | undefined {
  const [start, ...keys] = reference.split('/').map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));
  const found = keys.reduce<unknown>(
    (node, key) => (node instanceof Object && Object.hasOwn(node, key) ? Reflect.get(node, key) : undefined),
    root,
  );
  return start === '#' && isObject(found) ? found : undefined;
}

function buildDescription(descriptions: unknown[], keywords: JsonObject): string | undefined {
  const constraints = Object.entries(keywords)
    .filter(([keyword, value]) => value !== undefined && !METADATA_KEYWORDS.has(keyword))
    .map(([keyword, value]) => `${keyword}: ${JSON.stringify(value)}`);
  const parts = [...descriptions, constraints.length > 0 && `(${constraints.join(', ')})`];
  return parts.filter((part) => part && typeof part === 'string').join(' ') || undefined;
}
