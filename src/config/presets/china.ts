// The addresses in mainland China of services that also have an international one. Their accounts are separate.

import { SILICONFLOW } from './hosts.js';
import { DASHSCOPE, MINIMAX, MOONSHOT, XIAOMI, ZAI } from './makers.js';
import { ALIBABA_CODING_PLAN, KIMI_CODING_PLAN } from './plans.js';
import { createVariant, type Preset } from './preset.js';

export const CHINA_PRESETS: Record<string, Preset> = {
  'moonshot-cn': createVariant(MOONSHOT, {
    baseUrl: 'https://api.moonshot.cn/v1',
    catalogue: 'moonshotai-cn',
    keyVariable: 'MOONSHOT_CN_API_KEY',
  }),
  'zai-cn': createVariant(ZAI, {
    baseUrl: 'https://open.bigmodel.cn/api/paas/v4',
    catalogue: 'zhipuai',
    keyVariable: 'ZAI_CN_API_KEY',
  }),
  'dashscope-cn': createVariant(DASHSCOPE, {
    baseUrl: 'https://dashscope.aliyuncs.com/compatible-mode/v1',
    catalogue: 'alibaba-cn',
    keyVariable: 'DASHSCOPE_CN_API_KEY',
  }),
  'minimax-cn': createVariant(MINIMAX, {
    baseUrl: 'https://api.minimaxi.com/anthropic',
    catalogue: 'minimax-cn',
    keyVariable: 'MINIMAX_CN_API_KEY',
  }),
  'siliconflow-cn': createVariant(SILICONFLOW, {
    baseUrl: 'https://api.siliconflow.cn/v1',
    catalogue: 'siliconflow-cn',
    keyVariable: 'SILICONFLOW_CN_API_KEY',
  }),
  'zai-coding-plan-cn': createVariant(ZAI, {
    baseUrl: 'https://open.bigmodel.cn/api/coding/paas/v4',
    catalogue: 'zhipuai-coding-plan',
    keyVariable: 'ZAI_CODING_CN_API_KEY',
  }),
  'kimi-coding-plan-cn': createVariant(KIMI_CODING_PLAN, {
    baseUrl: 'https://api.kimi.com/coding',
    catalogue: 'kimi-code-plan-cn',
    keyVariable: 'KIMI_CN_API_KEY',
  }),
  'alibaba-coding-plan-cn': createVariant(ALIBABA_CODING_PLAN, {
    baseUrl: 'https://coding.dashscope.aliyuncs.com/apps/anthropic',
    catalogue: 'alibaba-coding-plan-cn',
    keyVariable: 'BAILIAN_CODING_PLAN_CN_API_KEY',
  }),
  'alibaba-token-plan-cn': createVariant(DASHSCOPE, {
    baseUrl: 'https://token-plan.cn-beijing.maas.aliyuncs.com/compatible-mode/v1',
    catalogue: 'alibaba-token-plan-cn',
    keyVariable: 'BAILIAN_TOKEN_PLAN_CN_API_KEY',
  }),
  'xiaomi-token-plan-cn': createVariant(XIAOMI, {
    baseUrl: 'https://token-plan-cn.xiaomimimo.com/v1',
    catalogue: 'xiaomi-token-plan-cn',
    keyVariable: 'XIAOMI_TOKEN_PLAN_CN_API_KEY',
  }),
};
