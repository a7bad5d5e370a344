import { isDeepStrictEqual } from 'node:util';
import { isObject, type JsonObject } from '../../base/json.js';
import { refusesBeta } from '../../config/quirks.js';
import { blocksOf, type TextBlock, type Tool, type ToolChoice, textBlock } from '../../messages/request.js';
import { isFunctionTool, isSearchTool, isToolSearchTool, removeDeferral } from '../../messages/tools.js';
import { findToolSearchBeta, narrowsTools, usesToolReferences } from '../fitting/deferred-tools.js';
import type { Prompt } from '../prompt.js';
import { removeCacheMarkers } from './cache-markers.js';
import { encodeMessages } from './encode-messages.js';
import { pickAllowedFields } from './extras.js';
import { encodeEffort, encodeThinking, pickThinkingFields } from './thinking.js';

const COMMON_FIELDS = ['temperature', 'top_p', 'top_k', 'stop_sequences'];

/** Lists the request's fields that are copied to the body unchanged, unless `encode` sets them itself. */
export function listPassedFields({ request, target }: Prompt): string[] {
  return target.quirks.anthropicExtras ? Object.keys(request).filter((field) => field !== 'provider') : COMMON_FIELDS;
}

/** Returns the betas to send, or undefined if there are none. */
export function chooseBetas({ client: { betas = [] }, request, target, note }: Prompt): string[] | undefined {
  const { anthropicExtras } = target.quirks;
  if (!anthropicExtras) {
    if (betas.length > 0) note('omitted', 'not sent: the anthropic-beta header');
    const beta = findToolSearchBeta(request, target);
    return beta ? [beta] : undefined;
  }
  const refused = betas.filter((beta) => refusesBeta(target.quirks, beta));
  if (refused.length > 0) note('omitted', `not sent, since ${target.id} refuses these betas: ${refused.join(', ')}`);
  return refused.length < betas.length ? betas.filter((beta) => !refused.includes(beta)) : undefined;
}

export function encode(prompt: Prompt): JsonObject {
  const { request, target, note } = prompt;
  const tools = encodeTools(prompt);
  const thinking = encodeThinking(prompt);
  const body: JsonObject = {
    ...Object.fromEntries(listPassedFields(prompt).map((field) => [field, request[field]])),
    ...encodeHostingFields(prompt),
    max_tokens: prompt.maxTokens,
    system: encodeSystem(prompt),
    messages: encodeMessages(prompt),
    tools: tools.length > 0 ? tools : undefined,
    tool_choice: tools.length > 0 ? encodeToolChoice(prompt) : undefined,
    thinking: thinking && pickThinkingFields(prompt, thinking),
    output_config: encodeOutput(prompt),
  };
  if ((thinking?.type ?? 'disabled') === 'disabled' && !isDeepStrictEqual(thinking, request.thinking))
    body.context_management = removeThinkingEdits(body.context_management);
  if (target.quirks.cacheMarkers) return body;
  return removeCacheMarkers(body, () => note('omitted', `not sent, since ${target.id} refuses it: cache_control`));
}

/**
 * Bedrock (`invoke`) and Vertex (`publisher`) take the model in the URL and the API version in the body. Bedrock also
 * takes the betas in the body, and streams according to the URL.
 */
function encodeHostingFields(prompt: Prompt): JsonObject {
  const { target, stream } = prompt;
  switch (target.quirks.hosting) {
    case 'invoke':
      return {
        model: undefined,
        stream: undefined,
        anthropic_version: 'bedrock-2023-05-31',
        anthropic_beta: chooseBetas(prompt),
      };
    case 'publisher':
      return { model: undefined, stream, anthropic_version: 'vertex-2023-10-16' };
    case 'direct':
      return { model: target.model, stream };
  }
}

function encodeSystem(prompt: Prompt): string | Partial<TextBlock>[] | undefined {
  const { request, target, instructions } = prompt;
  if (!target.quirks.systemPrompt) return undefined;
  const blocks = target.quirks.anthropicExtras
    ? [...blocksOf(request.system), ...instructions.map(textBlock)].filter(({ text }) => /\S/.test(text))
    : prompt.system.map((block) => pickAllowedFields(prompt, block, ['type', 'text']));
  if (blocks.length === 0) return undefined;
  return typeof request.system === 'string' && blocks.length === 1 ? blocks[0]?.text : blocks;
}

function encodeTools(prompt: Prompt): Partial<Tool>[] {
  const { request, target, search } = prompt;
  const { tools = [] } = request;
  if (!target.quirks.anthropicExtras || narrowsTools(request, target)) {
    const functions = prompt.tools.map((tool) => ({
      ...pickAllowedFields(prompt, tool, ['name', 'description', 'defer_loading']),
      input_schema: { type: 'object', ...tool.input_schema },
    }));
    return [...functions, ...(search ? tools.filter(isSearchTool) : [])];
  }
  // The provider's own tools keep their places among the client's. A tool that the router added comes last.
  const declared = new Map(prompt.tools.map((tool) => [tool.name, tool]));
  const listed = tools.flatMap((tool) =>
    isFunctionTool(tool)
      ? (declared.get(prompt.toProviderToolName(tool.name)) ?? [])
      : encodeProviderTool(tool, prompt),
  );
  const names = new Set(listed.map(({ name }) => name));
  return [...listed, ...prompt.tools.filter(({ name }) => !names.has(name))];
}

function encodeProviderTool(tool: Tool, { request, target, search, note }: Prompt): Tool | [] {
  if (isSearchTool(tool) && !search) return [];
  if (usesToolReferences(request, target)) return tool;
  if (isToolSearchTool(tool)) {
    note('omitted', `not sent, since ${target.id} is offered every tool at once: ${tool.type}`);
    return [];
  }
  return removeDeferral(tool);
}

/**
 * `Prompt.toolChoice` is set only when there are function tools. The provider's own tools can be chosen too, so the
 * request's choice is used otherwise.
 */
function encodeToolChoice({ tools, toolChoice, request: { tool_choice }, target }: Prompt): ToolChoice | undefined {
  if (tools.length > 0) return toolChoice;
  return tool_choice && target.quirks.toolChoices.includes(tool_choice.type) ? tool_choice : undefined;
}

function encodeOutput(prompt: Prompt): JsonObject | undefined {
  const { request, target } = prompt;
  const fields = Object.entries({
    ...(target.quirks.anthropicExtras && request.output_config),
    effort: encodeEffort(prompt),
    // The protocol has no equivalent of `json_object`, so that is asked for only in words.
    format:
      prompt.format?.type === 'json_schema'
        ? { ...request.output_config?.format, schema: prompt.format.schema }
        : undefined,
  }).filter(([, value]) => value !== undefined);
  return fields.length > 0 ? Object.fromEntries(fields) : undefined;
}

/** Anthropic refuses a `clear_thinking` edit in `context_management` when thinking is off. */
function removeThinkingEdits(management: unknown): unknown {
  if (!isObject(management) || !Array.isArray(management.edits)) return management;
  const isThinkingEdit = (edit: unknown): boolean =>
    isObject(edit) && typeof edit.type === 'string' && edit.type.startsWith('clear_thinking');
  const edits = management.edits.filter((edit) => !isThinkingEdit(edit));
  return edits.length > 0 ? { ...management, edits } : undefined;
}
