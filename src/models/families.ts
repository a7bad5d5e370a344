import type { Api } from '../config/apis.js';
import type { ModelPatterns } from '../config/presets/preset.js';

/** Older Claude models take a thinking budget in tokens, and no effort level. */
const BUDGETED_CLAUDE: ModelPatterns[string] = {
  quirks: { thinkingBudget: { min: 1024, max: 63_999 }, effortLevels: [] },
};

/** Claude's thinking is bound to the conversation from Fable 5.1 on, through any protocol. */
const BOUND_CLAUDE: ModelPatterns = {
  '*claude-*': { quirks: { boundThinking: true } },
  '*claude-3-*': { quirks: { boundThinking: false } },
  '*claude-3.*': { quirks: { boundThinking: false } },
  '*claude*-4*': { quirks: { boundThinking: false } },
};

/**
 * Facts and quirks of model families, by dialect, which hold at any provider. Every pattern that matches applies, and a
 * later one overrides an earlier one. A preset's own settings override them all.
 */
export const MODEL_FAMILIES: Partial<Record<Api, ModelPatterns>> = {
  'openai-chat': {
    ...BOUND_CLAUDE,
    'gemini-3*': { quirks: { signedCalls: true } },
  },
  anthropic: {
    ...BOUND_CLAUDE,
    '*': { search: true, quirks: { maxToolNameLength: 128, effortLevels: ['low', 'medium', 'high', 'xhigh', 'max'] } },
    '*claude*': { vision: true, quirks: { toolReferences: true } },
    '*claude-*-5*': { quirks: { systemMessages: true } },
    '*claude-*-4*': { quirks: { systemMessages: false } },
    '*claude-3*': { quirks: { ...BUDGETED_CLAUDE.quirks, systemMessages: false } },
    '*claude-*-4-0*': BUDGETED_CLAUDE,
    '*claude-*-4-1*': BUDGETED_CLAUDE,
    '*claude-*-4-2025*': BUDGETED_CLAUDE,
    '*claude-*-4@*': BUDGETED_CLAUDE,
    '*claude-*-4-5*': BUDGETED_CLAUDE,
    '*claude-*-4-6*': { quirks: { effortLevels: ['low', 'medium', 'high', 'max'] } },
  },
  'claude-agent-sdk': {
    '*': {
      vision: true,
      contextWindow: 200_000,
      quirks: {
        anthropicExtras: false,
        boundThinking: true,
        toolChoices: ['auto'],
        effortLevels: ['low', 'medium', 'high', 'xhigh', 'max'],
      },
    },
  },
  'openai-responses': {
    ...BOUND_CLAUDE,
    '*': { search: true },
    'gpt-4*': { quirks: { effortLevels: [] } },
    'gpt-4.1*': { vision: true, maxOutput: 32_768 },
    'gpt-4o*': { vision: true, maxOutput: 16_384 },
    'gpt-5*': {
      vision: true,
      maxOutput: 128_000,
      quirks: {
        effortLevels: ['minimal', 'low', 'medium', 'high'],
        alwaysThinks: true,
        refusedFields: ['temperature', 'top_p'],
      },
    },
    'gpt-5.*': { quirks: { effortLevels: ['none', 'low', 'medium', 'high', 'xhigh'], alwaysThinks: false } },
    'gpt-5.1*': { quirks: { effortLevels: ['none', 'low', 'medium', 'high'] } },
    'gpt-*codex*': { quirks: { alwaysThinks: true } },
    'gpt-6*': { vision: true, quirks: { refusedFields: ['temperature', 'top_p'] } },
    'o3*': { quirks: { alwaysThinks: true, refusedFields: ['temperature', 'top_p'] } },
    'o4*': { quirks: { alwaysThinks: true, refusedFields: ['temperature', 'top_p'] } },
  },
  gemini: {
    '*': { search: true, quirks: { effortLevels: ['low', 'high'], alwaysThinks: true, filesInResults: true } },
    '*gemini*': { vision: true, maxOutput: 65_536 },
    '*gemini-*flash*': { quirks: { effortLevels: ['low', 'medium', 'high'] } },
    '*gemini-3-flash*': { quirks: { effortLevels: ['minimal', 'low', 'medium', 'high'] } },
    '*gemini-2*': { quirks: { effortLevels: ['low', 'medium', 'high'], filesInResults: false } },
    '*gemini-2.0*': { maxOutput: 8192, quirks: { effortLevels: [] } },
    '*gemini-2.5-pro*': { quirks: { thinkingBudget: { min: 128, max: 32_768 } } },
    '*gemini-2.5-flash*': { quirks: { thinkingBudget: { min: 512, max: 24_576 }, alwaysThinks: false } },
    '*gemma*': { search: false, quirks: { effortLevels: [], filesInResults: false } },
  },
  ollama: {
    '*': { quirks: { effortLevels: [], documents: false, toolChoices: ['auto'] } },
    '*gpt-oss*': { quirks: { effortLevels: ['low', 'medium', 'high'], alwaysThinks: true } },
  },
};
