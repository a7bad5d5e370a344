/** The parts of JSON Schema that a provider may refuse. */
export const SCHEMA_FEATURE_NAMES = [
  'lookaround',
  'unicodeClass',
  'unanchoredPattern',
  'pattern',
  'hugeLimit',
  'untypedEnum',
  'tupleItems',
  'refOutsideDefs',
  '$ref',
] as const;

/** A part of JSON Schema that a provider may refuse, for the quirk `refusedSchemaFeatures`. */
export type SchemaFeatureName = (typeof SCHEMA_FEATURE_NAMES)[number];
