import type { Api } from '../config/schema.js';
import { RouterError } from '../messages/errors.js';
import { anthropic } from './anthropic/index.js';
import type { Dialect } from './dialect.js';
import { gemini } from './gemini/index.js';
import { ollama } from './ollama/index.js';
import { openaiChat } from './openai-chat/index.js';
import { openaiResponses } from './openai-responses/index.js';

const DIALECTS: Partial<Record<Api, Dialect>> = {
  'openai-chat': openaiChat,
  ollama: ollama,
  anthropic: anthropic,
  gemini: gemini,
  'openai-responses': openaiResponses,
};

export function dialectOf(api: Api): Dialect {
  const dialect = DIALECTS[api];
  if (dialect) return dialect;
  throw new RouterError(
    'notSetUp',
    `This version does not speak "${api}". Use api: "${Object.keys(DIALECTS).join('" or "')}".`,
  );
}
