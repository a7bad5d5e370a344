import { isDeepStrictEqual } from 'node:util';
import { isObject, type JsonObject } from 'ccr-router';
import { approximate, parseExact, stringifyExact } from './exact-json.js';
import type { Repaired } from './syntax.js';

/** Nested unions can take exponential time, so a call gets work in step with its length. */
const BASE_STEPS = 20_000;
const STEPS_PER_CHARACTER = 8;

interface Fit {
  value: unknown;
  fits: boolean;
  repairs: string[];
}

/**
 * Converts the values in `json` to the types that `schema` asks for, and drops optional fields whose null or empty value
 * it forbids. Text that needs neither is returned as it is. `neverEmpty` names top-level fields for which '' is invalid.
 */
export function fitToSchema(json: string, schema: JsonObject | undefined, neverEmpty: string[] = []): Repaired {
  const untouched = { json, repairs: [] };
  if (!schema) return untouched;
  const properties = Object.fromEntries(neverEmpty.map((name) => [name, { minLength: 1 }]));
  try {
    const fitter = new Fitter(schema, BASE_STEPS + STEPS_PER_CHARACTER * json.length);
    const { value, repairs } = fitter.fit(parseExact(json), [schema, { properties }]);
    return repairs.length > 0 ? { json: stringifyExact(value), repairs } : untouched;
  } catch (error) {
    // Out of steps or of stack: nothing about this call is certain.
    if (error instanceof RangeError) return untouched;
    throw error;
  }
}

class Fitter {
  readonly #root: JsonObject;
  #steps: number;

  constructor(root: JsonObject, steps: number) {
    this.#root = root;
    this.#steps = steps;
  }

  /** Fits a value to all of `schemas` at once. */
  fit(given: unknown, schemas: unknown[]): Fit {
    const rules = schemas.flatMap((schema) => this.#rulesOf(schema));
    if (rules.length === 0) return { value: given, fits: !schemas.includes(false), repairs: [] };
    const union = rules.find((rule) => Array.isArray(rule.anyOf));
    if (union) {
      const others = rules.filter((rule) => rule !== union);
      const outcomes = listOf(union.anyOf).map((branch) => this.fit(given, [...others, branch]));
      return onlyReading(given, outcomes);
    }

    const admitted = (value: unknown): boolean => rules.every((rule) => admits(rule, approximate(value)));
    if (admitted(given)) return this.#fitContents(given, rules);
    const converted = convert(given);
    if (converted === undefined || !admitted(converted)) return { value: given, fits: false, repairs: [] };
    const inner = this.#fitContents(converted, rules);
    return { ...inner, repairs: [`converted a ${typeof approximate(given)} to the schema's type`, ...inner.repairs] };
  }

  /** A schema as a flat list of rules that must all hold. Each union is a rule of its own. */
  #rulesOf(schema: unknown): JsonObject[] {
    if (--this.#steps < 0) throw new RangeError('out of steps');
    if (!isObject(schema)) return [];
    const { $ref, allOf, anyOf, oneOf, ...own } = schema;
    const unions = [anyOf, oneOf].filter(Array.isArray).map((branches) => ({ anyOf: branches }));
    const parts = typeof $ref === 'string' ? [resolve($ref, this.#root), ...listOf(allOf)] : listOf(allOf);
    return [own, ...unions, ...parts.flatMap((part) => this.#rulesOf(part))];
  }

  #fitContents(value: unknown, rules: JsonObject[]): Fit {
    if (isObject(value)) return this.#fitFields(value, rules);
    if (!Array.isArray(value)) return { value, fits: true, repairs: [] };
    const items = value.map((item, i) => this.fit(item, itemSchemas(rules, i)));
    const fitted = items.map((item) => item.value);
    return combine(fitted, items);
  }

  #fitFields(object: JsonObject, rules: JsonObject[]): Fit {
    const required = rules.flatMap((rule) => listOf(rule.required));
    const fields = Object.entries(object).map(([key, given]) => {
      const field = this.fit(given, fieldSchemas(rules, key));
      if (field.fits || required.includes(key) || !isEmpty(given)) return { key, ...field };
      return { key, value: undefined, fits: true, repairs: ['dropped an optional argument that was null or empty'] };
    });
    const kept = fields.filter(({ value }) => value !== undefined).map(({ key, value }) => [key, value]);
    const whole = combine(Object.fromEntries(kept), fields);
    return { ...whole, fits: whole.fits && required.every((key) => Object.hasOwn(object, String(key))) };
  }
}

/** A branch that takes the value as it is wins. Otherwise all the branches that can be met must agree. */
function onlyReading(given: unknown, outcomes: Fit[]): Fit {
  const fitting = outcomes.filter(({ fits }) => fits);
  const asGiven = fitting.find(({ repairs }) => repairs.length === 0);
  if (asGiven) return asGiven;
  const [first, ...others] = fitting;
  if (first && others.every(({ value }) => isDeepStrictEqual(value, first.value))) return first;
  return { value: given, fits: false, repairs: [] };
}

function combine(value: unknown, parts: Fit[]): Fit {
  return { value, fits: parts.every(({ fits }) => fits), repairs: [...new Set(parts.flatMap((p) => p.repairs))] };
}

/** The one other thing that a value can stand for: what a string spells, or the spelling of a number or boolean. */
function convert(value: unknown): unknown {
  const plain = approximate(value);
  if (typeof plain === 'number' || typeof plain === 'boolean') return stringifyExact(value);
  if (typeof plain !== 'string') return undefined;
  const spelled = parseExact(/^(true|false)$/i.test(plain) ? plain.toLowerCase() : plain);
  return spelled === null || typeof approximate(spelled) === 'string' ? undefined : spelled;
}

/** Checks what tells types and branches apart, and what forbids an empty value. The rest is the client's to check. */
function admits(rule: JsonObject, value: unknown): boolean {
  if (value === null && rule.nullable === true) return true;
  if (rule.type !== undefined && ![rule.type].flat().some((type) => hasType(value, type))) return false;
  const choices = 'const' in rule ? [rule.const] : rule.enum;
  if (Array.isArray(choices) && !choices.some((choice) => isDeepStrictEqual(choice, value))) return false;
  if (value === '') return !rule.minLength && rule.format !== 'uri' && matchesEmpty(rule.pattern);
  return !(Array.isArray(value) && value.length === 0 && rule.minItems);
}

function hasType(value: unknown, type: unknown): boolean {
  if (type === 'integer') return Number.isInteger(value);
  return type === (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);
}

function matchesEmpty(pattern: unknown): boolean {
  try {
    return typeof pattern !== 'string' || new RegExp(pattern, 'u').test('');
  } catch {
    return true;
  }
}

function fieldSchemas(rules: JsonObject[], key: string): unknown[] {
  return rules.flatMap(({ properties, patternProperties, additionalProperties }) => {
    if (isObject(properties) && Object.hasOwn(properties, key)) return [properties[key]];
    return patternProperties || additionalProperties === undefined ? [] : [additionalProperties];
  });
}

function itemSchemas(rules: JsonObject[], index: number): unknown[] {
  return rules.map(({ prefixItems, items }) =>
    Array.isArray(items) ? items[index] : (listOf(prefixItems)[index] ?? items),
  );
}

function resolve(ref: string, root: JsonObject): unknown {
  const [start, ...keys] = ref.split('/').map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));
  if (start !== '#') return undefined;
  return keys.reduce<unknown>((at, key) => (isObject(at) ? at[key] : listOf(at)[Number(key)]), root);
}

function isEmpty(value: unknown): boolean {
  return value === null || value === '' || (Array.isArray(value) && value.length === 0);
}

function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}
