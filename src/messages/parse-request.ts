import { z } from 'zod';
import { RouterError } from '../base/errors.js';
import { isObject, type JsonObject } from '../base/json.js';
import {
  AlreadyValidated,
  describeProblem,
  selectSchema,
  skipIfValidated,
  validateFailFast,
} from '../base/validation.js';
import type { Block, MediaSource, MessagesRequest, ToolChoice } from './request.js';

export const DEFAULT_MODEL = 'ccr-auto';
const DEFAULT_MAX_TOKENS = 8192;
/** The number is limited because each piece of a reply is searched for every stop sequence. */
export const MAX_STOP_SEQUENCES = 8192;

function dropNulls(value: unknown): unknown {
  if (!isObject(value) || !Object.values(value).includes(null)) return value;
  return Object.fromEntries(Object.entries(value).filter(([, field]) => field !== null));
}

/** Returns the schema of an object that keeps unknown fields and reads `null` as absent. */
export function fields<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodType<z.output<z.ZodObject<Shape, z.core.$loose>>> {
  return z.preprocess(dropNulls, z.looseObject(shape));
}

/** Returns a schema that checks an object against the schema for its `type`. Unknown types pass unchanged. */
function selectByType<T>(schemas: Record<string, z.ZodType>): z.ZodType<T> {
  const known = new Map<unknown, z.ZodType>(Object.entries(schemas));
  const other = z.looseObject({ type: z.string() });
  return selectSchema((input) => ((isObject(input) && known.get(input.type)) || other) as z.ZodType<T>);
}

export function textOrList<T>(item: z.ZodType<T>): z.ZodType<string | T[]> {
  const [text, list] = [z.string(), z.array(item, 'expected a string or an array')];
  return selectSchema<string | T[]>((input) => (typeof input === 'string' || input === undefined ? text : list));
}

/** Passes an object by reference, so that JSON schemas and tool inputs are neither walked nor changed. */
export const jsonObject = z.custom<JsonObject>(isObject, 'expected an object');

const names = z.array(z.string());
const text = fields({ type: z.literal('text'), text: z.string() });
const content: z.ZodType<string | Block[]> = textOrList(selectSchema(() => block));

const source = selectByType<MediaSource>({
  base64: fields({ media_type: z.string(), data: z.string() }),
  url: fields({ url: z.string() }),
  text: fields({ data: z.string() }),
  content: fields({ content }),
});

const block: z.ZodType<Block> = selectByType<Block>({
  text,
  image: fields({ source }),
  document: fields({ source, title: z.string().optional() }),
  tool_use: fields({ id: z.string(), name: z.string(), input: jsonObject.default(() => ({})) }),
  tool_result: fields({ tool_use_id: z.string(), content: content.optional(), is_error: z.boolean().optional() }),
  thinking: fields({ thinking: z.string().default(''), signature: z.string().optional() }),
  tool_reference: fields({ tool_name: z.string() }),
});

// An unknown role is read as `system`, since neither the user nor the assistant wrote the message.
const role = z.string().transform((name) => (name === 'user' || name === 'assistant' ? name : 'system'));

const tool = fields({
  name: z.string().min(1),
  type: z.string().optional(),
  description: z.string().optional(),
  input_schema: jsonObject.optional(),
  defer_loading: z.boolean().optional(),
});

const parallel = { disable_parallel_tool_use: z.boolean().optional() };
const namedChoice = fields({ type: z.literal('tool'), name: z.string(), ...parallel });
const openChoice = fields({ type: z.enum(['auto', 'any', 'none']), ...parallel });

export const providerPreferences = fields({
  order: names.optional(),
  only: names.optional(),
  ignore: names.optional(),
  allow_fallbacks: z.boolean().optional(),
  require_parameters: z.boolean().optional(),
  data_collection: z.enum(['allow', 'deny']).optional(),
  quantizations: names.optional(),
});

const request: z.ZodType<MessagesRequest> = fields({
  model: z.string().max(512).default(DEFAULT_MODEL),
  max_tokens: z.int().positive().default(DEFAULT_MAX_TOKENS),
  messages: z.array(skipIfValidated(fields({ role, content }))).min(1, 'needs at least one message'),
  system: textOrList(text).optional(),
  tools: z.array(skipIfValidated(tool)).optional(),
  tool_choice: selectSchema<ToolChoice>((input) =>
    isObject(input) && input.type === 'tool' ? namedChoice : openChoice,
  ).optional(),
  stream: z.boolean().optional(),
  thinking: fields({ type: z.string(), budget_tokens: z.number().optional() }).optional(),
  output_config: fields({
    effort: z.string().optional(),
    format: fields({ schema: jsonObject }).optional(),
  }).optional(),
  stop_sequences: names.max(MAX_STOP_SEQUENCES).optional(),
  temperature: z.number().optional(),
  top_p: z.number().optional(),
  top_k: z.number().optional(),
  provider: providerPreferences.optional(),
});

/** The cache entry of one item in a body's list. It lasts for as long as the client sends the same bytes there. */
export interface CachedItem {
  /** The result of validating it, by the list that it was in, because each list has its own schema. */
  validated: { messages?: unknown; tools?: unknown };
}

/** For each list in a body, by the name of its field, the cache entries of its items in order. */
export type CachedItems = ReadonlyMap<string, (CachedItem | undefined)[]>;

const CACHED_LISTS = ['messages', 'tools'] as const;

/**
 * Validates a Messages request, or throws an error that names the wrong fields. With `cached`, the messages and tools
 * that passed in an earlier turn are not validated again, and those that pass now are recorded there.
 */
export function parseRequest(body: unknown, cached?: CachedItems): MessagesRequest {
  const { value, problems } = validateFailFast(request, cached && isObject(body) ? markValidated(body, cached) : body);
  if (problems) {
    throw new RouterError('invalid', `Invalid request: ${problems.slice(0, 3).map(describeProblem).join('; ')}`);
  }
  for (const field of CACHED_LISTS) {
    cached?.get(field)?.forEach((item, index) => {
      if (item) item.validated[field] = value[field]?.[index];
    });
  }
  return value;
}

function markValidated(body: JsonObject, cached: CachedItems): JsonObject {
  const marked = { ...body };
  for (const field of CACHED_LISTS) {
    const [list, items] = [body[field], cached.get(field)];
    if (!Array.isArray(list) || !items) continue;
    marked[field] = list.map((given, index) => {
      const validated = items[index]?.validated[field];
      return validated ? new AlreadyValidated(validated) : given;
    });
  }
  return marked;
}
