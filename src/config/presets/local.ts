import type { Preset } from './preset.js';

export const LOCAL_PRESETS: Record<string, Preset> = {
  ollama: {
    // Ollama's OpenAI-style endpoint cannot set the context window, and silently truncates a long prompt.
    api: 'ollama',
    baseUrl: 'http://127.0.0.1:11434',
    local: true,
    modelList: 'ollama',
  },
  llamacpp: {
    api: 'openai-chat',
    baseUrl: 'http://127.0.0.1:8080/v1',
    local: true,
    modelList: 'llamacpp',
    quirks: {
      effortLevels: [],
      thinkingSwitch: 'chat_template_kwargs',
      toolChoices: ['auto', 'any', 'none'],
      // llama.cpp turns each schema into a grammar, and refuses the request if it cannot.
      refusedSchemaFeatures: ['untyped', 'hugeLimit', 'unicodeClass', 'unanchoredPattern'],
      documents: false,
    },
    transformers: [['reasoning-content', { filler: null }]],
  },
  lmstudio: {
    api: 'openai-chat',
    baseUrl: 'http://127.0.0.1:1234/v1',
    local: true,
    modelList: 'lmstudio',
    quirks: { toolChoices: ['auto', 'any', 'none'], documents: false },
  },
  vllm: {
    api: 'openai-chat',
    baseUrl: 'http://127.0.0.1:8000/v1',
    local: true,
    modelList: 'vllm',
    quirks: { reasoningField: 'reasoning', documents: false },
  },
};
