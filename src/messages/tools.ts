import { flattenBlocks, type MessagesRequest, type Tool } from './request.js';

/** A tool that the client runs and describes, as opposed to one that only Anthropic's models know. */
export function isFunctionTool(tool: Tool): boolean {
  return tool.input_schema !== undefined || tool.type === undefined || tool.type === 'custom';
}

export function isSearchTool(tool: Tool): boolean {
  return tool.type?.startsWith('web_search') ?? false;
}

/** Whether this is Claude Code's WebSearch: a request whose only tool is the provider's own search. */
export function isSearchRequest({ tools = [] }: MessagesRequest): boolean {
  return tools.length > 0 && tools.every(isSearchTool);
}

/** The function tools that the model may call now. A deferred tool joins them once the history has loaded it. */
export function offeredTools({ tools = [], tool_choice, messages }: MessagesRequest): Tool[] {
  const functions = tools.filter(isFunctionTool);
  // Only Anthropic can run its own tool search, so without it nothing would ever load them.
  const cannotLoad = tools.some((tool) => tool.type?.startsWith('tool_search'));
  if (cannotLoad || !functions.some((tool) => tool.defer_loading)) return functions;

  const loaded = new Set(tool_choice?.type === 'tool' ? [tool_choice.name] : []);
  for (const block of messages.flatMap((message) => flattenBlocks(message.content))) {
    if (block.type === 'tool_reference') loaded.add(block.tool_name);
    if (block.type === 'tool_use') loaded.add(block.name);
  }
  return functions.filter((tool) => !tool.defer_loading || loaded.has(tool.name));
}
