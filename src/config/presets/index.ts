import { CHINA_PRESETS } from './china.js';
import { CLOUD_PRESETS } from './clouds.js';
import { GATEWAY_PRESETS } from './gateways.js';
import { HOST_PRESETS } from './hosts.js';
import { LOCAL_PRESETS } from './local.js';
import { MAKER_PRESETS } from './makers.js';
import { PLAN_PRESETS } from './plans.js';
import type { Preset } from './preset.js';

/**
 * An entry with one of these names uses the preset even at an address of its own. Never add a name: users may already
 * have a provider of their own by that name, which would change its protocol and be sent the preset's key.
 */
export const RESERVED_NAMES = `anthropic openai gemini openrouter vercel deepseek moonshot zai dashscope minimax xai
  groq mistral cerebras together fireworks openai-compatible azure-openai azure-anthropic databricks bedrock vertex
  ollama llamacpp lmstudio vllm`.split(/\s+/);

function getRank(name: string): number {
  return RESERVED_NAMES.includes(name) ? RESERVED_NAMES.indexOf(name) : RESERVED_NAMES.length;
}

/** `ccr init --yes` takes the first usable preset. The reserved names lead, so that no new one changes its choice. */
export const PRESETS: ReadonlyMap<string, Preset> = new Map(
  Object.entries({
    ...PLAN_PRESETS,
    ...MAKER_PRESETS,
    ...HOST_PRESETS,
    ...GATEWAY_PRESETS,
    ...CHINA_PRESETS,
    ...CLOUD_PRESETS,
    ...LOCAL_PRESETS,
  }).sort(([a], [b]) => getRank(a) - getRank(b)),
);
