// Ollama keeps only `type`, `description`, `enum`, `items`, `properties`, `required` and `anyOf` of a tool's schema,
// and the model never sees the rest. References are therefore expanded, and other keywords are rewritten or moved into
// the description.
import { isObject, type JsonObject } from '../../base/json.js';
import type { Tool } from '../../messages/request.js';
import { isType, mergeSchemas } from '../json-schema.js';
import type { OllamaTool } from './wire.js';

/** Keywords that say nothing about the value, and are left out of the description. */
const SAYS_NOTHING = new Set(['$schema', '$id', '$comment', '$defs', 'definitions']);
// If each definition refers to the next one twice, expansion grows exponentially. It is therefore limited to a budget
// of characters, in proportion to the schema's size.
const BUDGET_FLOOR = 4096;
const BUDGET_PER_CHARACTER = 4;
const DEEPEST_EXPANSION = 64;

interface Scope {
  root: JsonObject;
  /** The references that are being expanded. A recursive reference is not expanded again. */
  open: string[];
  depth: number;
  budget: { left: number };
  /**
   * Set when the schema will be quoted as JSON in a description. Its own `additionalProperties` and `propertyNames` are
   * then not adapted, because each further level of quoting would double the backslashes.
   */
  isQuoted?: boolean;
}

export function encodeTool({ name, description, input_schema: root = {} }: Tool): OllamaTool {
  const budget = { left: BUDGET_FLOOR + BUDGET_PER_CHARACTER * JSON.stringify(root).length };
  const adapted = adapt(root, { root, open: ['#'], depth: 0, budget });
  // Ollama keeps even fewer keywords at the top level, so the others go into the tool's description.
  const { type: _, properties = {}, required, description: said, ...rest } = adapted;
  return {
    type: 'function',
    function: {
      name,
      description: describe([description, said], rest),
      parameters: { type: 'object', properties, required },
    },
  };
}

function adapt(schema: unknown, outer: Scope): JsonObject {
  if (!isObject(schema)) return schema === false ? { description: 'Leave this out.' } : {};
  const scope = { ...outer, open: [...outer.open], depth: outer.depth + 1 };
  const { type, description, enum: values, const: only, properties, required, items, ...others } = flat(schema, scope);
  const union = Array.isArray(others.anyOf) ? 'anyOf' : 'oneOf';
  const { [union]: branches, ...rest } = others;
  const inner = (value: unknown): JsonObject => adapt(value, scope);
  for (const keyword of ['additionalProperties', 'propertyNames']) {
    if (isObject(rest[keyword]) && !scope.isQuoted) rest[keyword] = adapt(rest[keyword], { ...scope, isQuoted: true });
  }
  return {
    type,
    description: describe([description], rest),
    enum: only === undefined ? values : [only],
    properties: isObject(properties)
      ? Object.fromEntries(Object.entries(properties).map(([name, value]) => [name, inner(value)]))
      : undefined,
    required: Array.isArray(required) ? required : undefined,
    items: Array.isArray(items) ? items.map(inner) : isObject(items) ? inner(items) : undefined,
    anyOf: Array.isArray(branches) ? branches.map(inner) : undefined,
  };
}

/**
 * Merges a schema's `$ref` and `allOf` into the schema itself. The references that it expands are added to
 * `scope.openRefs`.
 */
function flat(schema: JsonObject, scope: Scope, depth = scope.depth): JsonObject {
  const { $ref, allOf, ...own } = schema;
  const parts = Array.isArray(allOf) ? allOf.filter(isObject) : [];
  if (typeof $ref === 'string') {
    const definition = lookUp($ref, scope.root);
    const hasRoom = scope.budget.left > 0 && Math.max(depth, scope.open.length) < DEEPEST_EXPANSION;
    if (definition && hasRoom && !scope.open.includes($ref)) {
      scope.budget.left -= JSON.stringify(definition).length;
      scope.open.push($ref);
      parts.unshift(definition);
    } else Object.assign(own, { type: own.type ?? (isType(definition?.type) ? definition?.type : undefined), $ref });
  }
  return parts.length > 0 ? mergeSchemas([...parts.map((part) => flat(part, scope, depth + 1)), own]) : own;
}

/** Resolves a JSON Pointer within the schema, such as `#/$defs/Edit`. */
function lookUp(reference: string, root: JsonObject): JsonObject | undefined {
  const [start, ...keys] = reference.split('/').map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));
  const found = keys.reduce<unknown>(
    (at, key) => (at instanceof Object && Object.hasOwn(at, key) ? Reflect.get(at, key) : undefined),
    root,
  );
  return start === '#' && isObject(found) ? found : undefined;
}

function describe(descriptions: unknown[], keywords: JsonObject): string | undefined {
  const stated = Object.entries(keywords)
    .filter(([keyword, value]) => value !== undefined && !SAYS_NOTHING.has(keyword))
    .map(([keyword, value]) => `${keyword}: ${JSON.stringify(value)}`);
  const parts = [...descriptions, stated.length > 0 && `(${stated.join(', ')})`];
  return parts.filter((part) => part && typeof part === 'string').join(' ') || undefined;
}
