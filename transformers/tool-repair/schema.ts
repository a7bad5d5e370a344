import { isDeepStrictEqual } from 'node:util';
import { isObject, type JsonObject, letOthersRun } from 'ccr-router/plugin-api';
import { approximate, parseExact, stringifyExact } from '../common/exact-json.js';

/** Nested unions can take exponential time. A plain value takes one step. */
const MOST_STEPS = 100_000;
/** Of `$ref` and `allOf`. */
const LONGEST_CHAIN = 100;

interface Fit {
  value: unknown;
  fits: boolean;
  repairs: string[];
}

const DROPPED: Fit = { value: undefined, fits: true, repairs: ['dropped an optional argument that was null or empty'] };

/**
 * Converts the values in `input` to the types that `schema` asks for, and drops optional fields whose null or empty value
 * it forbids. `neverEmpty` names top-level fields for which '' is invalid. Too many steps are a RangeError.
 */
export function fitToSchema(input: JsonObject, schema: JsonObject, neverEmpty: string[]): Promise<Fit> {
  const properties = Object.fromEntries(neverEmpty.map((name) => [name, { minLength: 1 }]));
  return new Fitter(schema).fit(input, [schema, { properties }]);
}

class Fitter {
  readonly #root: JsonObject;
  #steps = MOST_STEPS;

  constructor(root: JsonObject) {
    this.#root = root;
  }

  /** Fits a value to all of `schemas` at once. */
  async fit(given: unknown, schemas: unknown[]): Promise<Fit> {
    await letOthersRun();
    const rules = schemas.flatMap((schema) => this.#rulesOf(schema));
    if (rules.length === 0) return { value: given, fits: !schemas.includes(false), repairs: [] };
    const union = rules.find((rule) => Array.isArray(rule.anyOf));
    if (union) {
      const others = rules.filter((rule) => rule !== union);
      const outcomes: Fit[] = [];
      for (const branch of listOf(union.anyOf)) outcomes.push(await this.fit(given, [...others, branch]));
      return onlyReading(given, outcomes);
    }

    const admitted = (value: unknown): boolean => rules.every((rule) => admits(rule, approximate(value)));
    if (admitted(given)) return this.#fitContents(given, rules);
    const converted = await convert(given);
    if (converted === undefined || !admitted(converted)) return { value: given, fits: false, repairs: [] };
    const inner = await this.#fitContents(converted, rules);
    return { ...inner, repairs: [`converted a ${typeof approximate(given)} to the schema's type`, ...inner.repairs] };
  }

  /** A schema as a flat list of rules that must all hold. Each union is a rule of its own. */
  #rulesOf(schema: unknown, depth = 0): JsonObject[] {
    if (depth > LONGEST_CHAIN) throw new RangeError('the schema refers to itself');
    if (--this.#steps < 0) throw new RangeError('out of steps');
    if (!isObject(schema)) return [];
    const { $ref, allOf, anyOf, oneOf, ...own } = schema;
    const unions = [anyOf, oneOf].filter(Array.isArray).map((branches) => ({ anyOf: branches }));
    const parts = typeof $ref === 'string' ? [resolve($ref, this.#root), ...listOf(allOf)] : listOf(allOf);
    return [own, ...unions, ...parts.flatMap((part) => this.#rulesOf(part, depth + 1))];
  }

  async #fitContents(value: unknown, rules: JsonObject[]): Promise<Fit> {
    if (isObject(value)) return this.#fitFields(value, rules);
    if (!Array.isArray(value)) return { value, fits: true, repairs: [] };
    const items: Fit[] = [];
    for (const [i, item] of value.entries()) items.push(await this.fit(item, itemSchemas(rules, i)));
    const fitted = items.map((item) => item.value);
    return combine(fitted, items);
  }

  async #fitFields(object: JsonObject, rules: JsonObject[]): Promise<Fit> {
    const required = rules.flatMap((rule) => listOf(rule.required));
    const fields: Fit[] = [];
    const kept: [string, unknown][] = [];
    for (const [key, given] of Object.entries(object)) {
      const field = await this.fit(given, fieldSchemas(rules, key));
      const stays = field.fits || required.includes(key) || !isEmpty(given);
      fields.push(stays ? field : DROPPED);
      if (stays) kept.push([key, field.value]);
    }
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
async function convert(value: unknown): Promise<unknown> {
  const plain = approximate(value);
  if (typeof plain === 'number' || typeof plain === 'boolean') return stringifyExact(value);
  if (typeof plain !== 'string') return undefined;
  const spelled = await parseExact(/^(true|false)$/i.test(plain) ? plain.toLowerCase() : plain);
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
