/**
 * The parts of JSON Schema that a provider may refuse. A general feature comes before its special cases. Rewrites run
 * in this order too, so a schema gets its final shape and type before its limits are taken out.
 */
export const SCHEMA_FEATURE_NAMES = [
  '$ref',
  'refOutsideDefs',
  'allOf',
  'oneOf',
  'anyOf',
  'rootUnion',
  'typeBesideAnyOf',
  'condition',
  'untyped',
  'untypedEnum',
  'typeList',
  'nullType',
  'const',
  'nonStringEnum',
  'tupleItems',
  'missingSubschema',
  'emptyProperties',
  'missingRequired',
  'propertyNames',
  'additionalProperties',
  'exclusiveBound',
  'numberLimit',
  'sizeLimit',
  'hugeLimit',
  'pattern',
  'lookaround',
  'unicodeClass',
  'unanchoredPattern',
  'format',
  'default',
  'annotation',
] as const;

/** A part of JSON Schema that a provider may refuse, for the quirk `refusedSchemaFeatures`. */
export type SchemaFeatureName = (typeof SCHEMA_FEATURE_NAMES)[number];
