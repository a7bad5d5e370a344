// The pieces that the schemas of both OpenAI requests are made of.
import { z } from 'zod';
import { isObject, type JsonObject } from '../../base/json.js';
import { selectSchema, validateFailFast } from '../../base/validation.js';
import { DEFAULT_MODEL, fields, jsonObject, providerPreferences } from '../../messages/parse-request.js';
import { EFFORTS, type Tool } from '../../messages/request.js';
import { invalidRequest } from './errors.js';

export const STATELESS = 'ccr keeps no responses, conversations or files. Send the content itself.';

/** A field that cannot be honoured, unless it has a value that asks for nothing. */
export function refused(why: string, isHarmless: (value: unknown) => boolean = () => false): z.ZodType {
  return z.unknown().refine(isHarmless, `is not supported: ${why}`).optional();
}

/** An object read by the schema that its `key` names. Any other kind is refused by name. */
export function oneOf<T>(key: string, schemas: Record<string, z.ZodType<T>>, fallback?: string): z.ZodType<T> {
  const known = new Map<unknown, z.ZodType<T>>(Object.entries(schemas));
  const choices = `Use one of: ${Object.keys(schemas).join(', ')}`;
  const other = jsonObject.transform((input, ctx) => {
    const kind = input[key];
    const fault = typeof kind === 'string' ? `${JSON.stringify(kind.slice(0, 40))} is not supported` : 'is required';
    ctx.issues.push({ code: 'custom', path: [key], message: `${fault}. ${choices}`, input });
    return z.NEVER;
  });
  return selectSchema((input) => (isObject(input) && known.get(input[key] ?? fallback)) || other);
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
  top_logprobs: refused('ccr returns no log probabilities', (count) => count === 0),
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

export const SEARCH_TOOL = { type: 'web_search_20250305', name: 'web_search' };

/** What the answer must fit. */
export interface Format {
  schema: JsonObject;
  strict?: boolean;
}

export const schemaFormat = fields({ schema: jsonObject, strict: z.boolean().optional() });

/** The formats that both APIs write alike. */
export const plainFormats = {
  text: jsonObject.transform(() => undefined),
  json_object: jsonObject.transform((): Format => ({ schema: { type: 'object' } })),
};

export function parseOpenAiBody<T>(schema: z.ZodType<T>, body: unknown): T {
  const { value, problems } = validateFailFast(schema, body);
  if (problems) throw invalidRequest(problems);
  return value;
}
