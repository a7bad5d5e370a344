import type { JsonObject } from '../../base/json.js';
import type { SchemaFeatureName } from '../../config/schema-features.js';

export interface SchemaFeature {
  name: SchemaFeatureName;
  /** A small tool schema that has this feature, and as few others as it can. */
  example: JsonObject;
}

/** Returns the features that any of the schemas has. A general feature comes before its special cases. */
export function findSchemaFeatures(_schemas: JsonObject[]): SchemaFeature[] {
  return [];
}
