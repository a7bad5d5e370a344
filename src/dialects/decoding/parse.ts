// The schemas, checks and errors that all decoders use to read a provider's JSON.
import { z } from 'zod';
import { isObject } from '../../base/json.js';
import { isNestedTooDeep, MAX_JSON_DEPTH } from '../../base/json-size.js';
import { TargetError } from '../../base/target-error.js';
import { describeProblem, formatPlace } from '../../base/validation.js';
import type { Usage } from '../../messages/events.js';
import { isErrorBody } from '../errors/body.js';
import { parseProviderError } from '../errors/provider-error.js';

export const optionalText = z.string().nullish();
/**
 * Text that a model wrote, or an id. Cloudflare Workers AI sends a token that is valid JSON, such as `6`, as that value
 * and not as a string (cloudflare/ai#651), so any other value is read as its JSON text. An error object is thrown
 * instead, since a gateway may put its failure where the text belongs.
 */
export const looseText = z.union([z.string(), z.unknown().transform(stringifyUnlessError)]).nullish();
/** A tool call's arguments, or a piece of them. They are read like `looseText`, but may look like an error object. */
export const looseArguments = z.union([z.string(), z.unknown().transform((value) => JSON.stringify(value))]).nullish();
/** A count or an amount. An invalid one is read as missing, and does not fail the reply. */
export const optionalCount = z.number().nonnegative().max(Number.MAX_SAFE_INTEGER).nullish().catch(undefined);

function stringifyUnlessError(value: unknown): string {
  if (isObject(value) && isErrorBody(value)) throw parseProviderError(value);
  return JSON.stringify(value);
}

/** Returns the schema of a list of parts. A null among them holds nothing, so it is left out. */
export function listWithoutNulls<T>(part: z.ZodType<T>): z.ZodType<T[]> {
  return z.array(part.nullable()).transform((parts) => parts.filter((found) => found !== null));
}

/**
 * Wraps the schema of a part that the reply can do without, so that an invalid value is read as missing. Zod's `catch`
 * would do the same, but it first lists every problem, which is slow for a long list.
 */
export function ignoreIfInvalid<T>(schema: z.ZodType<T>): z.ZodOptional<z.ZodType<T | undefined>> {
  return z
    .unknown()
    .transform((value) => (z.validate(schema, value) ? value : undefined) as T | undefined)
    .optional();
}

/**
 * Makes zod stop at the first problem, because listing every problem of a long list takes seconds. Zod copies this
 * object for each parse and sets `async`, and the copy is quicker if that key is already there.
 *
 * `ParseContextInternal` is private to zod and may change in any release. That is why package.json pins zod to an exact
 * version.
 */
const STOP_AT_FIRST_PROBLEM: z.core.ParseContextInternal<z.core.$ZodIssue> = { abortEarly: true, async: false };

/** A compiled schema parses faster, but compiling takes about 30 ms, which a router's first reply should not wait for. */
const USES_BEFORE_COMPILING = 200;
const schemaUses = new Map<z.ZodType, { count: number; fastest: z.ZodType }>();

function compileOnceBusy<T>(schema: z.ZodType<T>): z.ZodType<T> {
  const uses = schemaUses.get(schema) ?? { count: 0, fastest: schema };
  if (uses.count === 0) schemaUses.set(schema, uses);
  if (++uses.count === USES_BEFORE_COMPILING) uses.fastest = z.compile(schema);
  return uses.fastest as z.ZodType<T>;
}

/** Parses part of a reply with a decoder's schema, and blames the provider if it does not fit. */
export function parseReplyPart<T>(schema: z.ZodType<T>, input: unknown): T {
  const result = compileOnceBusy(schema).safeParse(input, STOP_AT_FIRST_PROBLEM);
  if (result.success) return result.data;
  const [detail] = result.error.issues.map(({ path, message }) =>
    describeProblem({ place: formatPlace(path), message }),
  );
  throw new TargetError('provider', `sent a reply that cannot be read (${detail}). Check its "api" and "baseUrl".`);
}

/** Tool arguments arrive as JSON inside a string, so the check on a frame's nesting depth does not cover them. */
export function assertArgumentDepth(json: string): void {
  if (!isNestedTooDeep(json)) return;
  throw new TargetError(
    'provider',
    `sent tool arguments that nest more than ${MAX_JSON_DEPTH} levels deep. Try again.`,
  );
}

export function createWrongProtocolError(expected: string): TargetError {
  return new TargetError('provider', `sent JSON that is not ${expected}. Check its "api" and "baseUrl".`);
}

export function createUnknownStopError(reason: string): TargetError {
  return new TargetError(
    'provider',
    `stopped for the reason "${reason.slice(0, 80)}", which is not a normal end. Try again.`,
  );
}

/**
 * Splits a prompt total into uncached, cache read and cache write tokens. Anthropic reports the three separately, but
 * other vendors report a total that includes the cached part.
 */
export function splitPromptTokens(total: number, cacheRead: number, reportedWrite = 0): Omit<Usage, 'output'> {
  // A cache read above the total shows that the total leaves the cache out, as it does for Grok on Azure.
  if (cacheRead > total) return { input: total, cacheRead, cacheWrite: reportedWrite };
  // Gemini through OpenRouter can report the same tokens as both read and written.
  const cacheWrite = Math.min(reportedWrite, total - cacheRead);
  return { input: total - cacheRead - cacheWrite, cacheRead, cacheWrite };
}
