export const APIS = ['openai-chat', 'openai-responses', 'gemini', 'anthropic', 'ollama', 'claude-agent-sdk'] as const;

/** A protocol that providers speak, as a provider's `api` setting names it. */
export type Api = (typeof APIS)[number];
