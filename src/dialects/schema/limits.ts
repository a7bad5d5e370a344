// Rewrites of the keywords that limit a value: bounds, sizes, patterns and the names of properties.
import { isObject, type JsonObject } from '../../base/json.js';
import { moveToDescription, omitKeywords } from './describe.js';
import type { Scope } from './scope.js';

export const EXCLUSIVE_BOUNDS = ['exclusiveMinimum', 'exclusiveMaximum'];
export const SIZES = ['minLength', 'maxLength', 'minItems', 'maxItems'];
export const NAME_LIMITS = ['propertyNames', 'patternProperties', 'minProperties', 'maxProperties'];
const BOUNDS = ['minimum', 'maximum', ...EXCLUSIVE_BOUNDS];
/** llama.cpp writes a size out as that many repetitions in its grammar, and gives up at a few thousand. */
export const MAX_ORDINARY_SIZE = 999;
/** A bound of nine digits fits in 32 bits. Zod writes one of sixteen on every integer. */
export const MAX_ORDINARY_BOUND = 999_999_999;

/** Returns the keywords that hold a very large limit. In a pattern, that is a count of repetitions. */
export function listHugeLimits(schema: JsonObject): string[] {
  return Object.keys(schema).filter((keyword) => {
    const value = schema[keyword];
    if (keyword === 'pattern') return typeof value === 'string' && /\{(\d*,)?\d{4,},?\}/.test(value);
    if (typeof value !== 'number') return false;
    if (SIZES.includes(keyword)) return value > MAX_ORDINARY_SIZE;
    return BOUNDS.includes(keyword) && Math.abs(value) > MAX_ORDINARY_BOUND;
  });
}

/** Makes exclusive bounds inclusive. That is exact for an integer, and otherwise the description states the bound. */
export function replaceExclusiveBounds(schema: JsonObject, { refused }: Scope): JsonObject {
  const [keyword, bound, step, pickTighter] =
    schema.exclusiveMinimum === undefined
      ? (['exclusiveMaximum', 'maximum', -1, Math.min] as const)
      : (['exclusiveMinimum', 'minimum', 1, Math.max] as const);
  // In draft 4, the keyword is a flag that makes the inclusive bound exclusive.
  const value = schema[keyword] === true ? schema[bound] : schema[keyword];
  if (typeof value !== 'number') return omitKeywords(schema, [keyword]);
  const described = moveToDescription({ ...schema, [keyword]: value }, [keyword]);
  if (refused.includes('numberLimit')) return described;
  const isExact = schema.type === 'integer' && Number.isSafeInteger(value);
  const inclusive = isExact ? value + step : value;
  const given = schema[bound];
  return {
    ...(isExact ? omitKeywords(schema, [keyword]) : described),
    [bound]: typeof given === 'number' ? pickTighter(given, inclusive) : inclusive,
  };
}

/** Whether `test` is true of the schema's `pattern`, or of a key of its `patternProperties`. */
export function hasPattern({ pattern, patternProperties }: JsonObject, test: (pattern: string) => boolean): boolean {
  if (typeof pattern === 'string' && test(pattern)) return true;
  return isObject(patternProperties) && Object.keys(patternProperties).some(test);
}

export function removePattern(schema: JsonObject, test: (pattern: string) => boolean): JsonObject {
  return hasPattern({ pattern: schema.pattern }, test)
    ? moveToDescription(schema, ['pattern'])
    : removeNameLimits(schema, ['patternProperties']);
}

/** `additionalProperties` goes with `patternProperties`, since alone it would apply to the properties that matched. */
export function removeNameLimits(schema: JsonObject, keywords: string[]): JsonObject {
  const others = schema.patternProperties === undefined ? [] : ['additionalProperties', 'unevaluatedProperties'];
  return moveToDescription(schema, [...keywords, ...others]);
}

/** Engines that match in linear time, such as RE2 and Rust's, lack both lookaround and back-references. */
export function hasLookaround(pattern: string): boolean {
  if (!/\(\?<?[=!]|\\[1-9k]/.test(pattern)) return false;
  // Escapes and character classes are matched as well, so that the text inside them is passed over.
  const tokens = pattern.match(/\\.|\[(?:\\.|[^\\\]])*\]?|\(\?<?[=!]/gs) ?? [];
  return tokens.some((token) => /^(\(|\\[1-9k])/.test(token));
}

export function hasUnicodeClass(pattern: string): boolean {
  return /\\p/i.test(pattern.replaceAll('\\\\', ''));
}

export function isUnanchored(pattern: string): boolean {
  return !pattern.startsWith('^') || !pattern.endsWith('$');
}
