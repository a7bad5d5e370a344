import { z } from 'zod';
import { parseJson } from '../base/json.js';
import { validate } from '../base/validation.js';
import { ConfigError } from '../config/config-error.js';
import { readText } from '../config/files.js';

const MAX_LISTED_PROBLEMS = 3;

/** The `version` field of a capture, a fixture or an evaluation. */
export const formatVersion = z.literal(1, {
  error: ({ input }) =>
    typeof input === 'number' && input > 1 ? 'is a format that this ccr does not know. Upgrade ccr' : 'must be 1',
});

/** Returns `undefined` if the file does not exist, and throws if it does not fit `schema`. */
export function readJsonFile<T>(file: string, schema: z.ZodType<T>, notJsonMessage = 'is not JSON'): T | undefined {
  const text = readText(file);
  if (text === undefined) return undefined;
  const content = parseJson(text);
  if (content === undefined) throw new ConfigError(file, [{ place: '', message: notJsonMessage }]);
  const { value, problems } = validate(schema, content);
  if (problems) throw new ConfigError(file, problems.slice(0, MAX_LISTED_PROBLEMS));
  return value;
}
