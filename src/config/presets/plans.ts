// Subscriptions. A plan's key draws on the plan only at the plan's own address.

import { OPENCODE } from './gateways.js';
import {
  ALIBABA_MESSAGES_QUIRKS,
  ANTHROPIC_COMPATIBLE_QUIRKS,
  DASHSCOPE,
  MOONSHOT_TOOL_QUIRKS,
  VOLCENGINE,
  XIAOMI,
  ZAI,
} from './makers.js';
import { applyToEach, createVariant, type Preset } from './preset.js';

export const KIMI_CODING_PLAN: Preset = {
  // The OpenAI-style endpoint has refused every program that is not on Kimi's list (MoonshotAI/kimi-cli#2322).
  api: 'anthropic',
  baseUrl: 'https://api.kimi.ai/coding',
  catalogue: 'kimi-code-plan-global',
  keyVariable: 'KIMI_API_KEY',
  quirks: {
    ...ANTHROPIC_COMPATIBLE_QUIRKS,
    ...MOONSHOT_TOOL_QUIRKS,
    effortLevels: ['low', 'high', 'max'],
    alwaysThinks: true,
    toolChoices: ['auto', 'none'],
    refusedFields: ['temperature', 'top_p'],
  },
  models: { '*': { search: false }, 'kimi-for-coding-highspeed': { quirks: { effortLevels: [] } } },
};

export const ALIBABA_CODING_PLAN: Preset = {
  // The OpenAI-style endpoint refuses some programs (aaif-goose/goose#8005). This one is meant for Claude Code.
  api: 'anthropic',
  baseUrl: 'https://coding-intl.dashscope.aliyuncs.com/apps/anthropic',
  catalogue: 'alibaba-coding-plan',
  keyVariable: 'BAILIAN_CODING_PLAN_API_KEY',
  quirks: ALIBABA_MESSAGES_QUIRKS,
  models: { '*': { search: false } },
};

export const PLAN_PRESETS: Record<string, Preset> = {
  'zai-coding-plan': createVariant(ZAI, {
    baseUrl: 'https://api.z.ai/api/coding/paas/v4',
    catalogue: 'zai-coding-plan',
    keyVariable: 'ZAI_CODING_API_KEY',
  }),
  'kimi-coding-plan': KIMI_CODING_PLAN,
  'alibaba-coding-plan': ALIBABA_CODING_PLAN,
  'alibaba-token-plan': createVariant(DASHSCOPE, {
    baseUrl: 'https://token-plan.ap-southeast-1.maas.aliyuncs.com/compatible-mode/v1',
    catalogue: 'alibaba-token-plan',
    keyVariable: 'BAILIAN_TOKEN_PLAN_API_KEY',
  }),
  'opencode-go': {
    ...OPENCODE,
    baseUrl: 'https://opencode.ai/inference/go/openai/v1',
    catalogue: 'opencode-go',
    keyVariable: 'OPENCODE_GO_API_KEY',
    models: {
      ...OPENCODE.models,
      // Unlike Zen, Go serves these in Anthropic's protocol.
      'qwen*': { api: 'anthropic', quirks: ALIBABA_MESSAGES_QUIRKS },
      ...applyToEach(['minimax-m2*', 'minimax-m3', 'minimax-m4*'], {
        api: 'anthropic',
        quirks: ANTHROPIC_COMPATIBLE_QUIRKS,
      }),
    },
  },
  'xiaomi-token-plan-sgp': createVariant(XIAOMI, {
    baseUrl: 'https://token-plan-sgp.xiaomimimo.com/v1',
    catalogue: 'xiaomi-token-plan-sgp',
    keyVariable: 'XIAOMI_TOKEN_PLAN_SGP_API_KEY',
  }),
  'xiaomi-token-plan-ams': createVariant(XIAOMI, {
    baseUrl: 'https://token-plan-ams.xiaomimimo.com/v1',
    catalogue: 'xiaomi-token-plan-ams',
    keyVariable: 'XIAOMI_TOKEN_PLAN_AMS_API_KEY',
  }),
  'volcengine-coding-plan': createVariant(VOLCENGINE, {
    baseUrl: 'https://ark.cn-beijing.volces.com/api/coding/v3',
    catalogue: 'volcengine-coding-plan',
    keyVariable: 'ARK_CODING_PLAN_API_KEY',
  }),
};
