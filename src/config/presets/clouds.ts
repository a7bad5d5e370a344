import type { Env } from '../files.js';
import { ANTHROPIC, OPENAI } from './makers.js';
import { applyToEach, type Preset } from './preset.js';

function getVertexUrl({ GOOGLE_CLOUD_LOCATION: location = 'global' }: Env): string {
  const multiRegion = location === 'us' || location === 'eu';
  const host =
    location === 'global' ? 'aiplatform' : multiRegion ? `aiplatform.${location}.rep` : `${location}-aiplatform`;
  return `https://${host}.googleapis.com/v1/projects/\${GOOGLE_CLOUD_PROJECT}/locations/${location}`;
}

function getDatabricksUrl({ DATABRICKS_HOST: host = '${DATABRICKS_HOST}' }: Env): string {
  return `${host.includes('://') ? '' : 'https://'}${host.replace(/\/+$/, '')}/serving-endpoints/anthropic`;
}

/** Claude Code 2.1.358 sends this beta with its deferred tools when it talks to Bedrock or Vertex itself. */
const toolSearchBeta = 'tool-search-tool-2025-10-19';

export const CLOUD_PRESETS: Record<string, Preset> = {
  'azure-openai': {
    api: 'openai-responses',
    baseUrl: 'https://${AZURE_OPENAI_RESOURCE}.openai.azure.com/openai/v1',
    catalogue: 'azure',
    keyVariable: 'AZURE_OPENAI_API_KEY',
    cloud: 'azure',
    quirks: { ...OPENAI.quirks, keyHeader: 'api-key' },
  },
  'azure-anthropic': {
    api: 'anthropic',
    baseUrl: 'https://${ANTHROPIC_FOUNDRY_RESOURCE}.services.ai.azure.com/anthropic',
    catalogue: 'anthropic',
    keyVariable: 'ANTHROPIC_FOUNDRY_API_KEY',
    cloud: 'azure',
    models: ANTHROPIC.models,
  },
  databricks: {
    api: 'anthropic',
    baseUrl: getDatabricksUrl,
    catalogue: 'databricks',
    keyVariable: 'DATABRICKS_TOKEN',
    // Databricks is not known to take `system` messages inside a conversation, and user text is always taken.
    quirks: { keyHeader: 'authorization', anthropicExtras: false, systemMessages: false },
    models: { '*': { search: false } },
  },
  bedrock: {
    api: 'anthropic',
    baseUrl: 'https://bedrock-runtime.${AWS_REGION}.amazonaws.com',
    catalogue: 'amazon-bedrock',
    keyVariable: 'AWS_BEARER_TOKEN_BEDROCK',
    cloud: 'aws',
    quirks: { hosting: 'invoke', keyHeader: 'authorization', anthropicExtras: false, toolSearchBeta },
    models: {
      '*': { search: false },
      // Bedrock refuses `output_config.format` for these models (@ai-sdk/amazon-bedrock 5.0).
      ...applyToEach(['*claude-opus-4-7*', '*claude-opus-4-8*', '*claude-fable*'], {
        quirks: { structuredOutput: 'prompt' },
      }),
    },
  },
  vertex: {
    api: 'gemini',
    baseUrl: getVertexUrl,
    catalogue: 'google-vertex',
    cloud: 'google',
    quirks: { hosting: 'publisher' },
    models: {
      '*claude*': {
        api: 'anthropic',
        search: false,
        quirks: { keyHeader: 'authorization', anthropicExtras: false, toolSearchBeta },
      },
    },
  },
};
