// The features of tools that are not plain functions. Each `find` function returns a feature if the request has it.

import type { JsonObject } from '../../../../base/json.js';
import { offersSearchBesideTools } from '../../../../dialects/fitting/search-offer.js';
import type { Prompt } from '../../../../dialects/prompt.js';
import { attachNativeTool, createPlaceholderBlock, getNativeItem, getNativeTool } from '../../../../messages/native.js';
import type { Tool } from '../../../../messages/request.js';
import { SEARCH_TOOL } from '../../../../messages/tools.js';
import { SAMPLE_SCHEMA, SAMPLE_TOOL, type Sample } from '../sample.js';
import type { Feature } from './feature.js';

const { description } = SAMPLE_TOOL;
const FUNCTION = { type: 'function', name: 'spell', description, parameters: SAMPLE_SCHEMA, strict: false };

function createSampleTool(name: string, definition: JsonObject, namespace?: JsonObject): Tool {
  return attachNativeTool({ ...SAMPLE_TOOL, name }, { definition, namespace, isListed: true });
}

const NATIVE_SAMPLES: Record<string, Sample> = {
  namespace: { tools: [createSampleTool('words__spell', FUNCTION, { type: 'namespace', name: 'words', description })] },
  custom: { tools: [createSampleTool('quote', { type: 'custom', name: 'quote', description })] },
  tool_search: {
    tools: [
      createSampleTool('tool_search', {
        type: 'tool_search',
        execution: 'client',
        description,
        parameters: SAMPLE_SCHEMA,
      }),
    ],
  },
  additional_tools: {
    attachments: [
      createPlaceholderBlock({
        item: { type: 'additional_tools', role: 'developer', tools: [FUNCTION] },
        declares: [],
      }),
    ],
  },
};

export function findNativeTools({ tools, turns }: Prompt, toolsFeature: Feature | undefined): Feature | undefined {
  const natives = tools.flatMap((tool) => getNativeTool(tool) ?? []);
  const sent = new Set([
    ...natives.flatMap(({ definition, namespace }) => [definition.type, namespace?.type]),
    ...turns.flatMap(({ content }) => content.map((block) => getNativeItem(block)?.item.type)),
  ]);
  const samples = Object.entries(NATIVE_SAMPLES).filter(([type]) => sent.has(type));
  if (samples.length === 0) return undefined;
  return {
    name: `the types ${samples.map(([type]) => type).join(' or ')}`,
    sample: {
      tools: samples.flatMap(([, sample]) => sample.tools ?? []),
      attachments: samples.flatMap(([, sample]) => sample.attachments ?? []),
    },
    needs: [toolsFeature],
    without: { quirks: { nativeTools: false } },
    neverClashes: true,
  };
}

export function findSearchBesideTools(prompt: Prompt, toolsFeature: Feature | undefined): Feature | undefined {
  if (!offersSearchBesideTools(prompt)) return undefined;
  return {
    name: 'web search beside other tools',
    sample: { tools: [SEARCH_TOOL] },
    needs: [toolsFeature],
    without: { quirks: { searchBesideTools: false } },
    neverClashes: true,
  };
}
