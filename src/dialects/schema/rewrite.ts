// Rewrites a schema so that it has none of the features that a provider refuses.
import type { JsonObject } from '../../base/json.js';
import type { SchemaFeatureName } from '../../config/schema-features.js';
import { SCHEMA_FEATURES, type SchemaFeature, someSchema, toSubschema } from './features.js';
import { mapSubschemas } from './json-schema.js';
import { findDefinition } from './merge.js';
import type { Scope } from './scope.js';

// If each definition refers to the next one twice, inlining grows exponentially. It is therefore limited to a budget of
// characters, in proportion to the schema's size.
const BASE_BUDGET_CHARACTERS = 4096;
const BUDGET_PER_CHARACTER = 4;
/** Keywords whose subschemas describe the same value as the schema that holds them. */
const IN_PLACE_KEYWORDS = new Set(['anyOf', 'oneOf', 'allOf', 'not', 'if', 'then', 'else']);

/** Returns the schema itself if it has nothing to change, and otherwise a copy. */
export type SchemaRewriter = (schema: JsonObject) => JsonObject;

/** `onRemove` is called each time that a feature is taken out of a subschema. */
export function createRewriter(
  refused: readonly SchemaFeatureName[],
  onRemove?: (name: SchemaFeatureName) => void,
): SchemaRewriter {
  const features = SCHEMA_FEATURES.filter(({ name }) => refused.includes(name));
  const findFeature = (schema: JsonObject, isRoot: boolean): SchemaFeature | undefined =>
    features.find(({ isIn }) => isIn(schema, isRoot));

  const rewrite = (schema: JsonObject, scope: Scope): JsonObject => {
    const isRoot = scope.depth === 0;
    let current = schema;
    for (let feature = findFeature(current, isRoot); feature; feature = findFeature(current, isRoot)) {
      onRemove?.(feature.name);
      current = feature.remove(current, scope);
    }
    return mapSubschemas(current, (child, keyword) => {
      const subschema = toSubschema(child, keyword);
      if (!subschema || (subschema !== child && !findFeature(subschema, false))) return child;
      const outerType = IN_PLACE_KEYWORDS.has(keyword) ? (current.type ?? scope.outerType) : undefined;
      return rewrite(subschema, { ...scope, depth: scope.depth + 1, outerType });
    });
  };

  return (root) => {
    if (!someSchema(root, (schema, isRoot) => findFeature(schema, isRoot) !== undefined)) return root;
    const hasReferences = someSchema(root, ({ $ref }) => $ref !== undefined);
    const size = hasReferences ? JSON.stringify(root).length : 0;
    const budget = { left: BASE_BUDGET_CHARACTERS + BUDGET_PER_CHARACTER * size };
    const rewritten = rewrite(root, { root, refused, depth: 0, openRefs: ['#'], budget });
    if (!hasReferences || refused.includes('refOutsideDefs')) return rewritten;
    // A reference such as `#/properties/a/oneOf/0` breaks when a rewrite moves its target, so it has to be inlined.
    const isBroken = ({ $ref }: JsonObject): boolean =>
      !findDefinition($ref, rewritten) && !!findDefinition($ref, root);
    return someSchema(rewritten, isBroken) ? createRewriter([...refused, 'refOutsideDefs'], onRemove)(root) : rewritten;
  };
}
