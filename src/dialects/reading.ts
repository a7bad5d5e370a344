// What every decoder uses to read a provider's JSON.
import { z } from 'zod';
import { MAX_JSON_DEPTH, nestsTooDeep } from '../base/json-size.js';
import { TargetError } from '../base/target-error.js';
import { describeProblem, formatPlace } from '../base/validation.js';
import type { Usage } from '../messages/events.js';

export const text = z.string().nullish();
/** A figure that makes no sense is unknown, and does not fail the reply. */
export const count = z.number().nonnegative().max(Number.MAX_SAFE_INTEGER).nullish().catch(undefined);

/** A part that the reply can do without is left out when it does not fit. Unlike `catch`, this stops at its first fault. */
export function dispensable<T>(schema: z.ZodType<T>): z.ZodOptional<z.ZodType<T | undefined>> {
  return z
    .unknown()
    .transform((value) => (z.validate(schema, value) ? value : undefined) as T | undefined)
    .optional();
}

/** Listing every fault of a long list takes seconds. Zod copies this for each chunk, and is quicker if it adds no key. */
const FIRST_PROBLEM: z.core.ParseContextInternal<z.core.$ZodIssue> = { abortEarly: true, async: false };

/** Checks a piece of a reply against the fields that a decoder reads. */
export function readAs<T>(schema: z.ZodType<T>, input: unknown): T {
  const result = schema.safeParse(input, FIRST_PROBLEM);
  if (result.success) return result.data;
  const [detail] = result.error.issues.map(({ path, message }) =>
    describeProblem({ place: formatPlace(path), message }),
  );
  throw new TargetError('provider', `sent a reply that cannot be read (${detail}). Check its "api" and "baseUrl".`);
}

/** Arguments come as JSON inside a string, where the limit on a frame's nesting does not reach. */
export function assertShallow(written: string): void {
  if (!nestsTooDeep(written)) return;
  throw new TargetError(
    'provider',
    `sent tool arguments that nest more than ${MAX_JSON_DEPTH} levels deep. Try again.`,
  );
}

export function otherProtocol(expected: string): TargetError {
  return new TargetError('provider', `sent JSON that is not ${expected}. Check its "api" and "baseUrl".`);
}

export function unknownEnding(reason: string): TargetError {
  return new TargetError(
    'provider',
    `stopped for the reason "${reason.slice(0, 80)}", which is not a normal end. Try again.`,
  );
}

/** Splits a prompt total that includes its cached part, as all but Anthropic report it. */
export function splitPrompt(total: number, cacheRead: number, written = 0): Omit<Usage, 'output'> {
  // A read larger than the total shows that this provider counts the two apart.
  if (cacheRead > total) return { input: total, cacheRead, cacheWrite: written };
  const cacheWrite = Math.min(written, total - cacheRead);
  return { input: total - cacheRead - cacheWrite, cacheRead, cacheWrite };
}
