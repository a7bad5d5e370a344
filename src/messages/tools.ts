import { isObject } from '../base/json.js';
import { digest } from '../base/text.js';
import { type Block, flattenBlocks, type MessagesRequest, type Tool } from './request.js';

/** Anthropic's web search, which stands for any provider's own search in a Messages request. */
export const SEARCH_TOOL = { type: 'web_search_20250305', name: 'web_search' };

/** Whether the client describes and runs this tool. The others are built in to Anthropic's models. */
export function isFunctionTool(tool: Tool): boolean {
  return tool.input_schema !== undefined || tool.type === undefined || tool.type === 'custom';
}

export function isSearchTool(tool: Tool): boolean {
  return tool.type?.startsWith('web_search') ?? false;
}

/** Whether this is Anthropic's own search for deferred tools, as opposed to one that the client runs. */
export function isToolSearchTool(tool: Tool): boolean {
  return tool.type?.startsWith('tool_search') ?? false;
}

/**
 * Whether the request's only tools are the provider's own web search, and it may use them. Claude Code's WebSearch sends
 * such requests.
 *
 * @example
 * ```ts
 * export default {
 *   name: 'search-model',
 *   route: (ctx) => (isSearchRequest(ctx.request) ? 'gemini,gemini-2.5-flash' : undefined),
 * } satisfies Plugin;
 * ```
 */
export function isSearchRequest({ tools = [], tool_choice }: MessagesRequest): boolean {
  return tools.length > 0 && tools.every(isSearchTool) && tool_choice?.type !== 'none';
}

/** Returns the name of the deferred tool that a block loads: in a search's result, or in a system message. */
export function findLoadedName(block: Block): string | undefined {
  if (block.type === 'tool_reference') return block.tool_name;
  const added = (block.type as string) === 'tool_addition' && isObject(block.tool) ? block.tool.name : undefined;
  return typeof added === 'string' ? added : undefined;
}

/**
 * Returns the function tools that the model may call now. A deferred tool is included once the history has loaded or
 * called it, or when `tool_choice` names it.
 *
 * @example
 * ```ts
 * const canRunCommands = offeredTools(ctx.request).some(({ name }) => name === 'Bash');
 * ```
 */
export function offeredTools({ tools = [], tool_choice, messages }: MessagesRequest): Tool[] {
  const functions = tools.filter(isFunctionTool);
  // Only Anthropic can run its own tool search. At any other provider nothing would load the deferred tools, so they
  // are all offered.
  const cannotLoad = tools.some(isToolSearchTool);
  if (cannotLoad || !functions.some((tool) => tool.defer_loading)) return functions;

  const loaded = new Set(tool_choice?.type === 'tool' ? [tool_choice.name] : []);
  for (const block of messages.flatMap((message) => flattenBlocks(message.content))) {
    const name = block.type === 'tool_use' ? block.name : findLoadedName(block);
    if (name) loaded.add(name);
  }
  return functions.filter((tool) => !tool.defer_loading || loaded.has(tool.name));
}

/**
 * Fits a tool name or call id to `maxLength` letters, digits, `_` and `-`. A changed one ends in a hash of the
 * original, so that different names stay different.
 */
export function fitIdentifier(name: string, maxLength: number): string {
  if (name.length <= maxLength && /^[\w-]+$/.test(name)) return name;
  return `${name.replace(/[^\w-]/g, '_').slice(0, maxLength - 9)}_${digest(name, 8)}`;
}

/** Returns the tool without `defer_loading`, so that the model sees it from the start. */
export function removeDeferral(tool: Tool): Tool {
  if (tool.defer_loading === undefined) return tool;
  const { defer_loading: _, ...loaded } = tool;
  return loaded;
}
