import type { Api } from '../config/schema.js';
import { anthropic } from './anthropic/index.js';
import { claudeAgentSdk } from './claude-agent-sdk/index.js';
import type { Dialect } from './dialect.js';
import { gemini } from './gemini/index.js';
import { ollama } from './ollama/index.js';
import { openaiChat } from './openai-chat/index.js';
import { openaiResponses } from './openai-responses/index.js';

const DIALECTS: Record<Api, Dialect> = {
  'openai-chat': openaiChat,
  ollama: ollama,
  anthropic: anthropic,
  gemini: gemini,
  'openai-responses': openaiResponses,
  'claude-agent-sdk': claudeAgentSdk,
};

export function dialectOf(api: Api): Dialect {
  return DIALECTS[api];
}
