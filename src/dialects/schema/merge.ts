// Rewrites that make one schema out of several: a reference and its target, or the members of an `allOf`.
import { unescape as unescapeUrl } from 'node:querystring';
import { isDeepStrictEqual } from 'node:util';
import { isObject, type JsonObject } from '../../base/json.js';
import { addToDescription, describeKeyword, joinLines, moveToDescription, omitKeywords } from './describe.js';
import { isValidType, mergeSchemas } from './json-schema.js';
import type { Scope } from './scope.js';

export const DEFINITION_KEYWORDS = ['$defs', 'definitions'];
const MAX_INLINING_DEPTH = 64;
const MAX_OPEN_REFS = 256;
/** Where two merged schemas differ in one of these, the earlier value is not worth describing. */
const OVERRIDABLE_KEYWORDS = new Set(['description', 'title', 'default', 'type', 'properties', 'required']);

/** Resolves a JSON Pointer within the schema, such as `#/$defs/Edit`. */
export function findDefinition(reference: unknown, root: JsonObject): JsonObject | undefined {
  if (typeof reference !== 'string') return undefined;
  const [start, ...keys] = reference.split('/').map(decodePointerKey);
  const found = keys.reduce<unknown>(
    (node, key) => (node instanceof Object && Object.hasOwn(node, key) ? Reflect.get(node, key) : undefined),
    root,
  );
  return start === '#' && isObject(found) ? found : undefined;
}

function decodePointerKey(key: string): string {
  return unescapeUrl(key).replaceAll('~1', '/').replaceAll('~0', '~');
}

/**
 * Replaces a `$ref` with its target, and adds it to `scope.openRefs`. One that is recursive, leads nowhere or is over
 * the budget leaves only its type and its name.
 */
export function inlineReference(schema: JsonObject, scope: Scope): JsonObject {
  const { $ref, ...own } = schema;
  const definition = findDefinition($ref, scope.root);
  const isWithinLimits =
    scope.budget.left > 0 && scope.depth < MAX_INLINING_DEPTH && scope.openRefs.length < MAX_OPEN_REFS;
  if (typeof $ref !== 'string' || !definition || !isWithinLimits || scope.openRefs.includes($ref))
    return moveToDescription({ ...(isValidType(definition?.type) && { type: definition?.type }), ...schema }, ['$ref']);
  scope.budget.left -= JSON.stringify(definition).length;
  scope.openRefs = [...scope.openRefs, $ref];
  return intersectSchemas([omitKeywords(definition, [...DEFINITION_KEYWORDS, '$id']), own]);
}

/** Whether a reference is to the root or to one of the root's `$defs`, which is all that Moonshot resolves. */
export function isPlainReference(reference: unknown): boolean {
  return typeof reference === 'string' && /^#(\/\$defs\/[^/]+)?$/.test(reference);
}

/** Moves the root's `definitions` into `$defs`, and inlines a reference to any other place. */
export function keepReferencesInDefs(schema: JsonObject, scope: Scope): JsonObject {
  const { $ref } = schema;
  if ($ref !== undefined && !isPlainReference($ref)) {
    const moved = typeof $ref === 'string' ? $ref.replace(/^#\/definitions\//, '#/$$defs/') : undefined;
    // A definition cannot move if `$defs` has another of the same name.
    const canMove = isPlainReference(moved) && findDefinition($ref, scope.root) && !findDefinition(moved, scope.root);
    return canMove ? { ...schema, $ref: moved } : inlineReference(schema, scope);
  }
  const rest = omitKeywords(schema, DEFINITION_KEYWORDS);
  if (scope.depth > 0) return rest;
  const { definitions, $defs } = schema;
  return { ...rest, $defs: { ...(isObject(definitions) && definitions), ...(isObject($defs) && $defs) } };
}

export function mergeAllOf(schema: JsonObject, scope: Scope): JsonObject {
  const { allOf, ...own } = schema;
  const members = Array.isArray(allOf) ? allOf.filter(isObject) : [];
  // Zod and Pydantic wrap a lone reference in `allOf`. It stays a reference, since it may be recursive.
  const canKeepReference = members.length === 1 && scope.depth > 0 && own.$ref === undefined;
  return intersectSchemas([...(canKeepReference ? members : members.map((member) => flatten(member, scope))), own]);
}

/** Merges a schema's own `$ref` and `allOf` into it, so that its type and properties can be read. */
export function flatten(schema: JsonObject, scope: Scope): JsonObject {
  const inner = { ...scope, depth: scope.depth + 1 };
  let flat = schema;
  while (flat.$ref !== undefined || flat.allOf !== undefined)
    flat = flat.$ref === undefined ? mergeAllOf(flat, inner) : inlineReference(flat, inner);
  scope.openRefs = inner.openRefs;
  return flat;
}

/** Returns one schema for the values that fit all of the members. Where they disagree, the last one is enforced. */
export function intersectSchemas(members: JsonObject[]): JsonObject {
  const merged = mergeSchemas(members);
  if (isObject(merged.properties)) merged.properties = combineProperties(members, 'allOf');
  const description = joinLines(members.map((member) => member.description));
  const overridden = members
    .flatMap(Object.entries)
    .filter(([keyword, value]) => !OVERRIDABLE_KEYWORDS.has(keyword) && !isDeepStrictEqual(value, merged[keyword]));
  return addToDescription(
    description ? { ...merged, description } : merged,
    overridden.map(([keyword, value]) => describeKeyword(keyword, value)),
  );
}

/** Gathers the members' properties. Different schemas for one name are put under `keyword`. */
export function combineProperties(members: JsonObject[], keyword: 'allOf' | 'anyOf'): JsonObject {
  const byName = new Map<string, unknown[]>();
  for (const [name, schema] of members.flatMap(({ properties }) =>
    isObject(properties) ? Object.entries(properties) : [],
  )) {
    const schemas = byName.get(name);
    if (schemas) schemas.push(schema);
    else byName.set(name, [schema]);
  }
  return Object.fromEntries([...byName].map(([name, schemas]) => [name, combineSchemas(schemas, keyword)]));
}

/** Puts schemas under `keyword`, unless they are all the same. */
export function combineSchemas(schemas: unknown[], keyword: 'allOf' | 'anyOf'): unknown {
  if (schemas.length === 1) return schemas[0];
  const distinct = [...new Map(schemas.map((schema) => [JSON.stringify(schema), schema])).values()];
  return distinct.length > 1 ? { [keyword]: distinct } : (distinct[0] ?? {});
}
