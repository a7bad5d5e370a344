// Decides how a target is asked for a reply in JSON: by a schema, by a JSON mode, or in words.
import { isDeepStrictEqual } from 'node:util';
import type { JsonObject } from '../../base/json.js';
import type { MessagesRequest } from '../../messages/request.js';
import type { Target } from '../../models/target.js';

export type OutputFormat = { type: 'json_schema'; schema: JsonObject } | { type: 'json_object' };

/**
 * The schema that stands for an OpenAI client's `json_object`. It is not sent as a schema, because providers either
 * refuse it or take it to allow only `{}`.
 */
const ANY_OBJECT = { type: 'object' };

/** Returns the format to send. If the provider is not given the schema, it also returns an instruction. */
export function chooseOutputFormat(
  request: MessagesRequest,
  { quirks }: Target,
): { format?: OutputFormat; instruction?: string } {
  const schema = request.output_config?.format?.schema;
  if (!schema) return {};
  const isAnyObject = isDeepStrictEqual(schema, ANY_OBJECT);
  if (quirks.structuredOutput === 'json_schema' && !isAnyObject) return { format: { type: 'json_schema', schema } };
  return {
    format: quirks.structuredOutput === 'prompt' ? undefined : { type: 'json_object' },
    instruction: isAnyObject
      ? 'Reply with only a JSON object.'
      : `Reply with only a JSON value that fits this JSON Schema: ${JSON.stringify(schema)}`,
  };
}
