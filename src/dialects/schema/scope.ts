import type { JsonObject } from '../../base/json.js';
import type { SchemaFeatureName } from '../../config/schema-features.js';

/** What a rewrite knows besides the subschema in hand. Each subschema has a scope of its own. */
export interface Scope {
  /** The whole schema as the client sent it, in which references are looked up. */
  root: JsonObject;
  refused: readonly SchemaFeatureName[];
  /** It is 0 at the root. */
  depth: number;
  /** In a branch of a union or a condition, the type that the schema around it gives the same value. */
  outerType?: unknown;
  /** The references that were inlined on the way to this subschema. A recursive one is not inlined again. */
  openRefs: readonly string[];
  /** How many more characters may be inlined in the whole schema. */
  budget: { left: number };
}
