// Decides how a target learns of the tools that a client loads in the middle of a conversation. There are three ways:
// - The provider loads them itself, from `tool_reference` blocks.
// - They join the list of tools once they are loaded.
// - Where that list must not change, they are described in the conversation and called through one fixed tool.

import { cloneJson } from '../../base/json.js';
import { refusesBeta } from '../../config/quirks.js';
import { type Block, type Message, type MessagesRequest, replaceWithText, type Tool } from '../../messages/request.js';
import {
  findLoadedName,
  isFunctionTool,
  isToolSearchTool,
  offeredTools,
  removeDeferral,
} from '../../messages/tools.js';
import type { Target } from '../../models/target.js';
import type { PromptSettings } from '../prompt.js';
import { canUseDispatcher, DISPATCHER, isDeferred } from './dispatcher.js';

/** Whether the request's tool choice is imitated by offering fewer tools. */
export function narrowsTools({ tool_choice }: MessagesRequest, { quirks }: Target): boolean {
  return tool_choice !== undefined && !quirks.toolChoices.includes(tool_choice.type) && !quirks.boundThinking;
}

/**
 * Whether the provider loads deferred tools itself. It cannot while the tools are narrowed, since it refuses a
 * reference to a tool that is missing.
 */
export function usesToolReferences(request: MessagesRequest, target: Target): boolean {
  const { anthropicExtras, toolReferences } = target.quirks;
  if (target.api !== 'anthropic' || !toolReferences || narrowsTools(request, target)) return false;
  return anthropicExtras || findToolSearchBeta(request, target) !== undefined;
}

/**
 * Returns the beta that a provider without Anthropic's extras needs for the request's deferred tools, if it takes one.
 * Such a provider is not sent Anthropic's own tool search, so the client must have a search of its own.
 */
export function findToolSearchBeta({ tools = [] }: MessagesRequest, { quirks }: Target): string | undefined {
  const { toolSearchBeta: beta, toolReferences, boundThinking } = quirks;
  if (!beta || !toolReferences || !boundThinking) return undefined;
  const isRefused = refusesBeta(quirks, beta);
  return !isRefused && tools.some(isDeferred) && !tools.some(isToolSearchTool) ? beta : undefined;
}

/**
 * Whether loaded tools are called through the dispatcher. Claude Code lists a deferred tool only once it is loaded, so
 * they cannot all be offered from the start. Its deferred placeholder puts the dispatcher in the first request.
 */
function usesDispatcher(request: MessagesRequest, target: Target): boolean {
  return target.quirks.boundThinking && !usesToolReferences(request, target) && canUseDispatcher(request);
}

/** Returns the function tools to declare. One keeps its `defer_loading` only if the provider will load it. */
export function listDeclaredTools(request: MessagesRequest, target: Target): Tool[] {
  const functions = (request.tools ?? []).filter(isFunctionTool);
  if (usesToolReferences(request, target)) return functions;
  // The dispatcher is copied, since a hook may edit the body in place.
  const declared = usesDispatcher(request, target)
    ? [...functions.filter((tool) => !isDeferred(tool)), cloneJson(DISPATCHER)]
    : offeredTools(request);
  return declared.map(removeDeferral);
}

/** Returns the text that tells the model how to call a tool through the dispatcher. */
export function describeLoadedTool({ name, description, input_schema = {} }: Tool): string {
  const lines = [`The tool ${name} is now available through ${DISPATCHER.name}.`, description];
  return [...lines, `Its input schema: ${JSON.stringify(input_schema)}`].filter(Boolean).join('\n\n');
}

/** Returns the messages to send. With the dispatcher, they describe each loaded tool and call it that way. */
export function wrapLoadedTools(request: MessagesRequest, { target, note }: PromptSettings): Message[] {
  if (!usesDispatcher(request, target)) return request.messages;
  note('changed', `deferred tools are called through ${DISPATCHER.name}, since ${target.id} needs a fixed tool list`);
  const tools = new Map(request.tools?.map((tool) => [tool.name, tool]));

  const wrapBlock = (block: Block): Block => {
    if (block.type === 'tool_result' && Array.isArray(block.content))
      return { ...block, content: block.content.map(wrapBlock) };
    if (block.type === 'tool_use') {
      // A call to an unknown tool is wrapped too, so that it stays the same if that tool is loaded later.
      const tool = tools.get(block.name);
      if (block.name === DISPATCHER.name || (tool && !isDeferred(tool))) return block;
      return { ...block, name: DISPATCHER.name, input: { name: block.name, input: block.input } };
    }
    const loaded = tools.get(findLoadedName(block) ?? '');
    if (!loaded || !isDeferred(loaded)) return block;
    return replaceWithText(block, describeLoadedTool(loaded));
  };
  return request.messages.map((message) =>
    Array.isArray(message.content) ? { ...message, content: message.content.map(wrapBlock) } : message,
  );
}
