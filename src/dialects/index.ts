import type { Api } from '../config/schema.js';
import { RouterError } from '../messages/errors.js';
import type { Dialect } from './dialect.js';
import { openaiChat } from './openai-chat/index.js';

const DIALECTS: Partial<Record<Api, Dialect>> = {
  'openai-chat': openaiChat,
};

export function dialectOf(api: Api): Dialect {
  const dialect = DIALECTS[api];
  if (dialect) return dialect;
  throw new RouterError(
    'notSetUp',
    `This version does not speak "${api}". Use api: "${Object.keys(DIALECTS).join('" or "')}".`,
  );
}
