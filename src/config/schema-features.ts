/**
 * The parts of JSON Schema that a provider may refuse. A general feature comes before its special cases. Rewrites run
 * in this order too, so a schema gets its final shape and type before its limits are taken out.
 *
 * A keyword that is "described" moves into the `description`. The build copies these comments to the config's schema.
 */
export const SCHEMA_FEATURE_NAMES = [
  /**
   * Any reference or definition. It is inlined, but a recursive use, or one past about five times the schema's size,
   * keeps only its type and name.
   */
  '$ref',
  /**
   * `definitions`, nested `$defs`, and references to anything but `#` or `#/$defs/NAME`. They are moved to `$defs`, or
   * inlined.
   */
  'refOutsideDefs',
  /** Its branches are merged. */
  'allOf',
  /** It becomes `anyOf`. */
  'oneOf',
  /** Objects and enums are merged, and other branches are described. */
  'anyOf',
  /** `allOf`, `oneOf`, `anyOf` or `not` at the root. It is merged or described. */
  'rootUnion',
  /** Both in one subschema. The type moves into the branches. */
  'typeBesideAnyOf',
  /** `not`, `if`, `then`, `else` and dependencies. They are described. */
  'condition',
  /**
   * A subschema with no valid type, such as `{}`. It gets the type that its keywords imply, or else a union of types,
   * or else `string`.
   */
  'untyped',
  /** An `enum` with no type. It gets the type of its values. */
  'untypedEnum',
  /** Such as `["string", "null"]`. It becomes `anyOf`. */
  'typeList',
  /** The type `null`, alone or as a branch. It is described, and the other branches stay. */
  'nullType',
  /** It becomes `enum`. */
  'const',
  /** An `enum` with a value that is not a string. It is described. */
  'nonStringEnum',
  /** `prefixItems`, or a list in `items`. It becomes one `items` schema, with the order described. */
  'tupleItems',
  /**
   * An array without `items` or an object without `properties` gets an empty one. A required name that is not a
   * property is described.
   */
  'missingSubschema',
  /** An object with no property. It gets an optional one, `_unused`. */
  'emptyProperties',
  /** An object without `required`. It gets an empty list. */
  'missingRequired',
  /** Also `patternProperties`, `minProperties` and `maxProperties`. They are described. */
  'propertyNames',
  /** Also `unevaluatedProperties`. They are described, or dropped if `false`. */
  'additionalProperties',
  /** `exclusiveMinimum` and `exclusiveMaximum`. They become inclusive bounds. */
  'exclusiveBound',
  /** `minimum`, `maximum` and `multipleOf`. They are described. */
  'numberLimit',
  /** Limits on a string's length or an array's items, with `uniqueItems` and `contains`. They are described. */
  'sizeLimit',
  /** A size or a count of repetitions from 1,000 up, or a bound of ten digits or more. It is described. */
  'hugeLimit',
  /** Any regular expression. It is described. */
  'pattern',
  /** A pattern with lookaround or a back-reference. It is described. */
  'lookaround',
  /** A pattern with `\p{...}`. It is described. */
  'unicodeClass',
  /** A pattern without `^` and `$`. It is described. */
  'unanchoredPattern',
  /** It is described. */
  'format',
  /** It is described. */
  'default',
  /**
   * `$schema`, `$id`, `title`, `examples` and any unknown keyword. It is described, or dropped if it starts with `$` or
   * `x-`.
   */
  'annotation',
] as const;

/** A part of JSON Schema that a provider may refuse, for the quirk `refusedSchemaFeatures`. */
export type SchemaFeatureName = (typeof SCHEMA_FEATURE_NAMES)[number];
