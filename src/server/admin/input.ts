// What `/api` accepts.
import { z } from 'zod';
import { RouterError } from '../../base/errors.js';
import { describeProblem, type Problem, validate } from '../../base/validation.js';
import { ROLES } from '../../config/roles.js';

const MOST_ROWS = 1000;
const MOST_TARGETS = 64;
/** The last moment that a `Date` can hold. */
const END_OF_TIME = 8.64e15;

const whole = (least: number, most: number): z.ZodType<number> =>
  z
    .string()
    .refine(
      (text) => /^\d+$/.test(text) && Number(text) >= least && Number(text) <= most,
      `must be a whole number from ${least} to ${most}`,
    )
    .transform(Number);

const filter = z
  .strictObject({
    since: whole(0, END_OF_TIME),
    until: whole(0, END_OF_TIME),
    model: z.string(),
    route: z.string(),
    project: z.string(),
    session: z.string(),
    client: z.string(),
  })
  .partial();

export const usageQuery = filter.extend({
  by: z.enum(['hour', 'day', 'model', 'route', 'project', 'session', 'client']).default('day'),
  baseline: z.string().optional(),
});

export const requestQuery = filter.extend({
  errorsOnly: z.stringbool({ error: 'must be true or false' }).optional(),
  after: whole(0, Number.MAX_SAFE_INTEGER).optional(),
  limit: whole(1, MOST_ROWS).default(100),
});

export const roleParams = z.object({ role: z.enum(ROLES) });

const target = z
  .string()
  .trim()
  .max(512)
  // The file would expand it, and the value could then be read back or sent to a provider.
  .refine((id) => !/\$\{|^\$/.test(id), 'may not refer to a variable')
  .refine((id) => !/\p{Cc}/u.test(id), 'may not hold control characters');

export const roleChange = z.strictObject({ targets: z.array(target).max(MOST_TARGETS) });

export function parseInput<T>(schema: z.ZodType<T>, input: unknown): T {
  const { value, problems } = validate(schema, input);
  if (problems) throw invalidInput(problems);
  return value;
}

export function invalidInput(problems: Problem[]): RouterError {
  return new RouterError('invalid', `Invalid request: ${problems.slice(0, 5).map(describeProblem).join('; ')}`);
}
