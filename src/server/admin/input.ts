// The schemas of the parameters and bodies that `/api` accepts.
import { z } from 'zod';
import { RouterError } from '../../base/errors.js';
import { describeProblem, validate } from '../../base/validation.js';

const MAX_ROWS = 1000;
/** The latest time that a `Date` can hold. */
const MAX_DATE_MS = 8.64e15;

const createIntegerSchema = (min: number, max: number): z.ZodType<number> =>
  z
    .string()
    .refine(
      (text) => /^\d+$/.test(text) && Number(text) >= min && Number(text) <= max,
      `must be a whole number from ${min} to ${max}`,
    )
    .transform(Number);

const flag = z.stringbool({ error: 'must be true or false' }).optional();

export const filterQuery = z
  .strictObject({
    since: createIntegerSchema(0, MAX_DATE_MS),
    until: createIntegerSchema(0, MAX_DATE_MS),
    model: z.string(),
    route: z.string(),
    project: z.string(),
    session: z.string(),
    client: z.string(),
    agent: z.string(),
  })
  .partial();

export const usageQuery = filterQuery.extend({
  by: z.enum(['hour', 'day', 'model', 'route', 'project', 'session', 'client', 'agent']).default('day'),
  baseline: z.string().optional(),
  timeZone: z.string().refine(isTimeZone, 'must name a time zone, such as Asia/Kolkata').optional(),
});

export const overviewQuery = usageQuery.extend({ by: z.enum(['hour', 'day']).default('day') });

export const requestQuery = filterQuery.extend({
  errorsOnly: flag,
  fallbacksOnly: flag,
  failedAttemptsOnly: flag,
  attempted: z.string().optional(),
  after: createIntegerSchema(0, Number.MAX_SAFE_INTEGER).optional(),
  limit: createIntegerSchema(1, MAX_ROWS).default(100),
});

export const sessionQuery = filterQuery.pick({ since: true, project: true, agent: true }).extend({
  order: z.enum(['time', 'cost']).optional(),
  offset: createIntegerSchema(0, Number.MAX_SAFE_INTEGER).optional(),
  limit: createIntegerSchema(1, MAX_ROWS).default(50),
});

function isTimeZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone }));
  } catch {
    return false;
  }
}

export function parseInput<T>(schema: z.ZodType<T>, input: unknown): T {
  const { value, problems } = validate(schema, input);
  if (problems)
    throw new RouterError('invalid', `Invalid request: ${problems.slice(0, 5).map(describeProblem).join('; ')}`);
  return value;
}
