// An agent such as Codex offers web search in every request, for the model to use if it wants to. Such a search is left
// out wherever it would make the request fail.
import type { MessagesRequest, Tool } from '../../messages/request.js';
import { isSearchRequest, isSearchTool } from '../../messages/tools.js';
import type { Target } from '../../models/target.js';
import type { Prompt, PromptSettings } from '../prompt.js';

export function fitSearchOffer(request: MessagesRequest, { target, note }: PromptSettings): MessagesRequest {
  const search = findOfferedSearch(request);
  const obstacle = search && findObstacle(request, target);
  if (!obstacle) return request;
  note('omitted', `not sent, since ${target.id} ${obstacle}: ${search.type}`);
  return { ...request, tools: request.tools?.filter((tool) => !isSearchTool(tool)) };
}

/** Whether the provider is sent a search that the request could do without. Gemini's dialect leaves that one out. */
export function offersSearchBesideTools({ request, search, target: { api, quirks } }: Prompt): boolean {
  const hasSearchTool = api === 'openai-chat' ? quirks.searchPlugin : api === 'anthropic' || api === 'openai-responses';
  return search !== undefined && hasSearchTool && findOfferedSearch(request) !== undefined;
}

/** Returns the search tool, unless the request asks for a search by forcing it or by having no other tool. */
export function findOfferedSearch(request: MessagesRequest): Tool | undefined {
  const { tools, tool_choice: choice } = request;
  const search = tools?.find(isSearchTool);
  const isForced = choice?.type === 'tool' && choice.name === search?.name;
  return isForced || isSearchRequest(request) ? undefined : search;
}

function findObstacle({ tools = [] }: MessagesRequest, { api, search, quirks }: Target): string | undefined {
  if (!search) return 'cannot search';
  if (!quirks.searchBesideTools) return 'refuses it beside other tools';
  // Anthropic's search must have this name.
  const isNameTaken = api === 'anthropic' && tools.some((tool) => tool.name === 'web_search' && !isSearchTool(tool));
  return isNameTaken ? 'would have two tools of one name' : undefined;
}
