// The pieces that the schemas of both OpenAI requests are made of.
import { z } from 'zod';
import { isObject, type JsonObject } from '../../base/json.js';
import { checkWithin, selectSchema, validateFailFast } from '../../base/validation.js';
import { DEFAULT_MODEL, fields, jsonObject, providerPreferences } from '../../messages/parse-request.js';
import { EFFORTS, type Tool } from '../../messages/request.js';
import { InvalidRequestError } from './errors.js';

export const NO_LOGPROBS_REASON = 'ccr returns no log probabilities';
export const STATELESS_REASON = 'ccr keeps no responses, conversations or files. Send the content itself.';

/** Returns the schema of a field that the router does not support. It accepts only a harmless value, such as `n: 1`. */
export function rejectField(why: string, isHarmless: (value: unknown) => boolean = () => false): z.ZodType {
  return z.unknown().refine(isHarmless, `is not supported: ${why}`).optional();
}

/**
 * Returns a schema that reads an object with the entry of `schemas` that its field `key` names, or with `fallback` if
 * it has no such field. Any other value of `key` gets an error that lists the choices.
 */
export function selectByKey<T>(key: string, schemas: Record<string, z.ZodType<T>>, fallback?: string): z.ZodType<T> {
  const known = new Map<unknown, z.ZodType<T>>(Object.entries(schemas));
  const choices = `Use one of: ${Object.keys(schemas).join(', ')}`;
  const unsupported = jsonObject.transform((input, ctx) => {
    const kind = input[key];
    const fault = typeof kind === 'string' ? `${JSON.stringify(kind.slice(0, 40))} is not supported` : 'is required';
    ctx.issues.push({ code: 'custom', path: [key], message: `${fault}. ${choices}`, input });
    return z.NEVER;
  });
  return selectSchema((input) => (isObject(input) && known.get(input[key] ?? fallback)) || unsupported);
}

/**
 * Returns a schema that reads an object with the entry of `schemas` for its `type`, and one of any other type with
 * `readUnknown`. `guessType` gives the type of an object that states none.
 */
export function selectKnownType<T>(
  schemas: Record<string, z.ZodType<T>>,
  readUnknown: (value: JsonObject) => T,
  guessType?: (value: JsonObject) => string,
): z.ZodType<T> {
  const known = new Map<unknown, z.ZodType<T>>(Object.entries(schemas));
  const unknown = z.looseObject({ type: z.string().min(1) }).transform(readUnknown);
  return selectSchema((input) => (isObject(input) && known.get(input.type ?? guessType?.(input))) || unknown);
}

/** Returns a schema whose result is that of `schema`, paired with the object as the client wrote it. */
export function keepOriginal<T>(schema: z.ZodType<T>): z.ZodType<[T, JsonObject]> {
  return jsonObject.transform((original, ctx) => [checkWithin(ctx, schema, original), original]);
}

export const effort = z.enum(EFFORTS);
export const outputLimit = z.int().positive().optional();

export const commonFields = {
  model: z.string().max(512).default(DEFAULT_MODEL),
  stream: z.boolean().optional(),
  temperature: z.number().min(0).max(2).optional(),
  top_p: z.number().min(0).max(1).optional(),
  parallel_tool_calls: z.boolean().optional(),
  provider: providerPreferences.optional(),
  top_logprobs: rejectField(NO_LOGPROBS_REASON, (count) => count === 0),
};

export const functionTool = fields({
  name: z.string().min(1),
  description: z.string().optional(),
  parameters: jsonObject.default(() => ({ type: 'object', properties: {} })),
  strict: z.boolean().optional(),
}).transform(
  ({ name, description, parameters, strict }): Tool => ({
    name,
    ...(description && { description }),
    input_schema: parameters,
    ...(strict && { strict }),
  }),
);

/** The JSON schema that the model's reply must match. */
export interface RequestedFormat {
  schema: JsonObject;
  strict?: boolean;
}

export const schemaFormat = fields({ schema: jsonObject, strict: z.boolean().optional() });

/** The output formats that have the same shape in both APIs. */
export const plainFormats = {
  text: jsonObject.transform(() => undefined),
  json_object: jsonObject.transform((): RequestedFormat => ({ schema: { type: 'object' } })),
};

export function parseOpenAiBody<T>(schema: z.ZodType<T>, body: unknown): T {
  const { value, problems } = validateFailFast(schema, body);
  if (problems) throw new InvalidRequestError(problems);
  return value;
}
