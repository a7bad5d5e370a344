import type { Api } from '../config/apis.js';
import type { Dialect } from './dialect.js';

// Each dialect is imported on first use, since most configs need only one or two.
const DIALECTS: Record<Api, () => Promise<Dialect>> = {
  'openai-chat': async () => (await import('./openai-chat/index.js')).openaiChat,
  'openai-responses': async () => (await import('./openai-responses/index.js')).openaiResponses,
  anthropic: async () => (await import('./anthropic/index.js')).anthropic,
  gemini: async () => (await import('./gemini/index.js')).gemini,
  ollama: async () => (await import('./ollama/index.js')).ollama,
  'claude-agent-sdk': async () => (await import('./claude-agent-sdk/index.js')).claudeAgentSdk,
};

const loaded: Partial<Record<Api, Promise<Dialect>>> = {};

export function loadDialect(api: Api): Promise<Dialect> {
  loaded[api] ??= DIALECTS[api]();
  return loaded[api];
}
