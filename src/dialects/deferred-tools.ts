// Decides how a target learns of the tools that a client loads in the middle of a conversation.
import type { MessagesRequest, Tool } from '../messages/request.js';
import { isFunctionTool, offeredTools } from '../messages/tools.js';
import type { Target } from '../models/target.js';

/**
 * Whether the provider loads deferred tools itself, from `tool_reference` blocks. It cannot while the tools are narrowed
 * to imitate a tool choice, since it refuses a reference to a tool that is missing.
 */
export function usesToolReferences({ tool_choice }: MessagesRequest, { api, quirks }: Target): boolean {
  const isNarrowed = tool_choice && !quirks.toolChoices.includes(tool_choice.type);
  return api === 'anthropic' && quirks.anthropicExtras && quirks.toolReferences && !isNarrowed;
}

/** Returns the function tools to declare. One keeps its `defer_loading` only if the provider will load it. */
export function listDeclaredTools(request: MessagesRequest, target: Target): Tool[] {
  if (usesToolReferences(request, target)) return (request.tools ?? []).filter(isFunctionTool);
  return offeredTools(request).map((tool) => {
    if (tool.defer_loading === undefined) return tool;
    const { defer_loading: _, ...loaded } = tool;
    return loaded;
  });
}
