// Rewrites of `anyOf` and `oneOf`.
import { isObject, type JsonObject } from '../../base/json.js';
import { addToDescription, describeKeyword, joinLines, moveToDescription } from './describe.js';
import { isValidType } from './json-schema.js';
import { combineProperties, flatten, intersectSchemas, mergeAllOf } from './merge.js';
import type { Scope } from './scope.js';
import { inferTypes, listValues, MAY_BE_NULL } from './types.js';

export const ROOT_UNION_KEYWORDS = ['allOf', 'anyOf', 'oneOf', 'not'];

export function renameOneOf(schema: JsonObject): JsonObject {
  const { oneOf, ...rest } = schema;
  return rest.anyOf === undefined ? { ...rest, anyOf: oneOf } : moveToDescription(schema, ['oneOf']);
}

export function removeRootUnion(schema: JsonObject, scope: Scope): JsonObject {
  if (schema.allOf !== undefined) return mergeAllOf(schema, scope);
  if (schema.oneOf !== undefined) return renameOneOf(schema);
  return schema.anyOf === undefined ? moveToDescription(schema, ['not']) : mergeAnyOf(schema, scope);
}

export function hasNullType(schema: JsonObject): boolean {
  return [schema, schema.anyOf, schema.oneOf].flat().some(isNull);
}

/** Takes the null branch out of a union, and keeps the other branches. */
export function removeNullType(schema: JsonObject, scope: Scope): JsonObject {
  if (isNull(schema)) return moveToDescription(schema, ['type', 'enum', 'const']);
  const branches = [schema.anyOf].flat();
  if (!branches.some(isNull)) return renameOneOf(schema);
  const anyOf = branches.filter((branch) => !isNull(branch));
  return anyOf.length > 1 ? addToDescription({ ...schema, anyOf }, [MAY_BE_NULL]) : mergeAnyOf(schema, scope);
}

function isNull(schema: unknown): boolean {
  return isObject(schema) && schema.type === 'null';
}

export function hasTypeBesideAnyOf({ type, anyOf }: JsonObject, isRoot: boolean): boolean {
  if (!Array.isArray(anyOf) || !isValidType(type)) return false;
  return !isRoot || anyOf.some((branch) => isObject(branch) && !('type' in branch) && !('anyOf' in branch));
}

/** The root keeps its type as well, since Moonshot refuses a root without one. */
export function moveTypeIntoAnyOf(schema: JsonObject, { depth }: Scope): JsonObject {
  const { type, ...rest } = schema;
  const anyOf = [schema.anyOf].flat().map((branch) => (isObject(branch) ? { type, ...branch } : branch));
  return { ...(depth === 0 ? schema : rest), anyOf };
}

/** Replaces `anyOf` with one schema that takes the values of every branch, as far as that can be done. */
export function mergeAnyOf(schema: JsonObject, scope: Scope): JsonObject {
  const { anyOf, ...own } = schema;
  const all = Array.isArray(anyOf) ? anyOf.filter(isObject) : [];
  const branches = all.filter(({ type }) => type !== 'null');
  const [first = all[0] ?? {}] = branches;
  const united =
    branches.length > 1 || scope.depth === 0
      ? uniteBranches(
          branches.map((branch) => flatten(branch, scope)),
          own.type,
          scope,
        )
      : first;
  return addToDescription(intersectSchemas([united, own]), branches.length < all.length ? [MAY_BE_NULL] : []);
}

function uniteBranches(branches: JsonObject[], outerType: unknown, scope: Scope): JsonObject {
  const [first = {}] = branches;
  if (branches.length < 2) return first;
  if (branches.every((branch) => listValues(branch))) {
    const values = [...new Set(branches.flatMap(listValues))];
    const meanings = branches.map((branch) => {
      const meaning = joinLines([branch.title, branch.description]);
      return meaning && `${JSON.stringify(listValues(branch)).slice(1, -1)}: ${meaning}`;
    });
    const [type, ...others] = inferTypes({ enum: values });
    return addToDescription({ ...(others.length === 0 && { type }), enum: values }, meanings);
  }
  const types = new Set(branches.map((branch) => branch.type ?? inferTypes(branch)[0] ?? outerType));
  const [type] = types;
  if (types.size === 1 && type === 'object') return uniteObjects(branches);
  const choices = [describeKeyword('anyOf', branches)];
  if (types.size === 1 && type !== undefined) return addToDescription({ type }, choices);
  // A schema without a type takes every branch's values. If it must have one, only the first branch can be kept.
  if (!scope.refused.includes('untyped')) return addToDescription({}, choices);
  return addToDescription(first, [`Or else: ${describeKeyword('anyOf', branches.slice(1))}`]);
}

/** The result has the properties of all the branches, and requires those that every branch does. */
function uniteObjects(branches: JsonObject[]): JsonObject {
  const [first = new Set(), ...others] = branches.map(
    ({ required }) => new Set(Array.isArray(required) ? required : []),
  );
  const required = [...first].filter((name) => others.every((names) => names.has(name)));
  const outlines = branches.map(({ properties, type: _, ...rest }) =>
    isObject(properties) ? { properties: Object.entries(properties).map(outlineProperty).join(', '), ...rest } : rest,
  );
  return addToDescription(
    { type: 'object', properties: combineProperties(branches, 'anyOf'), ...(required.length > 0 && { required }) },
    [describeKeyword('anyOf', outlines)],
  );
}

/** Names a property, with its value if it has only one, since such a property tells the branches apart. */
function outlineProperty([name, schema]: [string, unknown]): string {
  const values = isObject(schema) ? listValues(schema) : undefined;
  return values?.length === 1 ? `${name} = ${JSON.stringify(values[0])}` : name;
}
