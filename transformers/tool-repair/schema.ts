import { isDeepStrictEqual } from 'node:util';
import { isObject, type JsonObject, letOthersRun } from 'ccr-router/plugin-api';
import { parseExact, stringifyExact, toPlainValue } from '../common/exact-json.js';

/** Nested unions can take exponential time, so the work is bounded. A plain value takes one step. */
const MAX_STEPS = 100_000;
/** The limit on how deeply `$ref` and `allOf` are followed. */
const MAX_REF_DEPTH = 100;

interface FitResult {
  value: unknown;
  fits: boolean;
  repairs: string[];
}

const DROPPED: FitResult = {
  value: undefined,
  fits: true,
  repairs: ['dropped an optional argument that was null or empty'],
};

/**
 * Converts the values in `input` to the types that `schema` asks for, and drops optional fields whose null or empty
 * value the schema forbids. `neverEmpty` names top-level fields for which '' is invalid. Throws a RangeError after too
 * many steps.
 */
export function fitToSchema(input: JsonObject, schema: JsonObject, neverEmpty: string[]): Promise<FitResult> {
  const properties = Object.fromEntries(neverEmpty.map((name) => [name, { minLength: 1 }]));
  return new SchemaFitter(schema).fit(input, [schema, { properties }]);
}

class SchemaFitter {
  readonly #root: JsonObject;
  #stepsLeft = MAX_STEPS;

  constructor(root: JsonObject) {
    this.#root = root;
  }

  /** Fits a value to all of `schemas` at once. */
  async fit(given: unknown, schemas: unknown[]): Promise<FitResult> {
    await letOthersRun();
    const rules = schemas.flatMap((schema) => this.#listRules(schema));
    if (rules.length === 0) return { value: given, fits: !schemas.includes(false), repairs: [] };
    const union = rules.find((rule) => Array.isArray(rule.anyOf));
    if (union) {
      const others = rules.filter((rule) => rule !== union);
      const results: FitResult[] = [];
      for (const branch of toList(union.anyOf)) results.push(await this.fit(given, [...others, branch]));
      return chooseBranch(given, results);
    }

    const isAllowed = (value: unknown): boolean => rules.every((rule) => satisfiesRule(rule, toPlainValue(value)));
    if (isAllowed(given)) return this.#fitContents(given, rules);
    const converted = await convert(given);
    if (converted === undefined || !isAllowed(converted)) return { value: given, fits: false, repairs: [] };
    const inner = await this.#fitContents(converted, rules);
    return { ...inner, repairs: [`converted a ${typeof toPlainValue(given)} to the schema's type`, ...inner.repairs] };
  }

  /** Flattens a schema into a list of rules that must all hold. Each union becomes a rule of its own. */
  #listRules(schema: unknown, depth = 0): JsonObject[] {
    if (depth > MAX_REF_DEPTH) throw new RangeError('the schema refers to itself');
    if (--this.#stepsLeft < 0) throw new RangeError('out of steps');
    if (!isObject(schema)) return [];
    const { $ref, allOf, anyOf, oneOf, ...own } = schema;
    const unions = [anyOf, oneOf].filter(Array.isArray).map((branches) => ({ anyOf: branches }));
    const parts = typeof $ref === 'string' ? [resolveRef($ref, this.#root), ...toList(allOf)] : toList(allOf);
    return [own, ...unions, ...parts.flatMap((part) => this.#listRules(part, depth + 1))];
  }

  async #fitContents(value: unknown, rules: JsonObject[]): Promise<FitResult> {
    if (isObject(value)) return this.#fitFields(value, rules);
    if (!Array.isArray(value)) return { value, fits: true, repairs: [] };
    const items: FitResult[] = [];
    for (const [i, item] of value.entries()) items.push(await this.fit(item, listItemSchemas(rules, i)));
    const fitted = items.map((item) => item.value);
    return combine(fitted, items);
  }

  async #fitFields(object: JsonObject, rules: JsonObject[]): Promise<FitResult> {
    const required = rules.flatMap((rule) => toList(rule.required));
    const fields: FitResult[] = [];
    const kept: [string, unknown][] = [];
    for (const [key, given] of Object.entries(object)) {
      const field = await this.fit(given, listFieldSchemas(rules, key));
      const isKept = field.fits || required.includes(key) || !isEmpty(given);
      fields.push(isKept ? field : DROPPED);
      if (isKept) kept.push([key, field.value]);
    }
    const whole = combine(Object.fromEntries(kept), fields);
    return { ...whole, fits: whole.fits && required.every((key) => Object.hasOwn(object, String(key))) };
  }
}

/**
 * Chooses among the results of a union's branches. A branch that accepts the value unchanged wins. Otherwise the value
 * is repaired only if all the branches that fit agree on the result.
 */
function chooseBranch(given: unknown, results: FitResult[]): FitResult {
  const fitting = results.filter(({ fits }) => fits);
  const asGiven = fitting.find(({ repairs }) => repairs.length === 0);
  if (asGiven) return asGiven;
  const [first, ...others] = fitting;
  if (first && others.every(({ value }) => isDeepStrictEqual(value, first.value))) return first;
  return { value: given, fits: false, repairs: [] };
}

function combine(value: unknown, parts: FitResult[]): FitResult {
  return { value, fits: parts.every(({ fits }) => fits), repairs: [...new Set(parts.flatMap((p) => p.repairs))] };
}

/**
 * Resolves to the only other thing that a value could mean: a string parsed as JSON, or a number or boolean as a
 * string. Resolves to `undefined` if there is none.
 */
async function convert(value: unknown): Promise<unknown> {
  const plain = toPlainValue(value);
  if (typeof plain === 'number' || typeof plain === 'boolean') return stringifyExact(value);
  if (typeof plain !== 'string') return undefined;
  const parsed = await parseExact(/^(true|false)$/i.test(plain) ? plain.toLowerCase() : plain);
  return parsed === null || typeof toPlainValue(parsed) === 'string' ? undefined : parsed;
}

/**
 * Checks only the keywords that tell types and branches apart, and those that forbid an empty value. Full validation is
 * left to the client.
 */
function satisfiesRule(rule: JsonObject, value: unknown): boolean {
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

function listFieldSchemas(rules: JsonObject[], key: string): unknown[] {
  return rules.flatMap(({ properties, patternProperties, additionalProperties }) => {
    if (isObject(properties) && Object.hasOwn(properties, key)) return [properties[key]];
    return patternProperties || additionalProperties === undefined ? [] : [additionalProperties];
  });
}

function listItemSchemas(rules: JsonObject[], index: number): unknown[] {
  return rules.map(({ prefixItems, items }) =>
    Array.isArray(items) ? items[index] : (toList(prefixItems)[index] ?? items),
  );
}

function resolveRef(ref: string, root: JsonObject): unknown {
  const [start, ...keys] = ref.split('/').map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));
  if (start !== '#') return undefined;
  return keys.reduce<unknown>((at, key) => (isObject(at) ? at[key] : toList(at)[Number(key)]), root);
}

function isEmpty(value: unknown): boolean {
  return value === null || value === '' || (Array.isArray(value) && value.length === 0);
}

function toList(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}
