// Ollama reads a tool's schema into a type of its own, and what that has no field for never reaches the model. So each
// keyword is put in the terms that it keeps, or else into the description.
import { isObject, type JsonObject } from '../../messages/json.js';
import type { Tool } from '../../messages/request.js';
import type { OllamaTool } from './wire.js';

const SAYS_NOTHING = new Set(['$schema', '$id', '$comment', '$defs', 'definitions']);
// Definitions that each use the next one twice would otherwise grow without bound.
const MOST_EXPANSIONS = 500;

interface Scope {
  root: JsonObject;
  /** The references that are being expanded, so that a recursive one ends. */
  open: string[];
  budget: { left: number };
}

export function encodeTool({ name, description, input_schema: root = {} }: Tool): OllamaTool {
  const adapted = adapt(root, { root, open: ['#'], budget: { left: MOST_EXPANSIONS } });
  // The top level keeps fewer keywords still.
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
  const scope = { ...outer, open: [...outer.open] };
  const { type, description, enum: values, const: only, properties, required, items, ...others } = flat(schema, scope);
  const union = Array.isArray(others.anyOf) ? 'anyOf' : 'oneOf';
  const { [union]: branches, ...rest } = others;
  const inner = (value: unknown): JsonObject => adapt(value, scope);
  for (const keyword of ['additionalProperties', 'propertyNames']) {
    if (isObject(rest[keyword])) rest[keyword] = inner(rest[keyword]);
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

/** One schema that says what its `$ref` and `allOf` said. The references that it expands are added to `scope.open`. */
function flat(schema: JsonObject, scope: Scope): JsonObject {
  const { $ref, allOf, ...own } = schema;
  const parts = Array.isArray(allOf) ? allOf.filter(isObject) : [];
  if (typeof $ref === 'string') {
    const definition = scope.open.includes($ref) ? undefined : lookUp($ref, scope.root);
    if (definition && scope.budget.left-- > 0) {
      scope.open.push($ref);
      parts.unshift(definition);
    } else Object.assign(own, { type: own.type ?? lookUp($ref, scope.root)?.type, $ref });
  }
  return [...parts.map((part) => flat(part, scope)), own].reduce(merge);
}

function merge(a: JsonObject, b: JsonObject): JsonObject {
  const merged = { ...a, ...b };
  if (isObject(a.properties) && isObject(b.properties)) merged.properties = { ...a.properties, ...b.properties };
  if (Array.isArray(a.required) && Array.isArray(b.required))
    merged.required = [...new Set([...a.required, ...b.required])];
  return merged;
}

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
