// Fits a request's tools and tool choice to what a target takes.
import { TargetError } from '../../base/target-error.js';
import type { MessagesRequest, Tool, ToolChoice } from '../../messages/request.js';
import { isFunctionTool } from '../../messages/tools.js';
import type { PromptSettings } from '../prompt.js';
import { describeLoadedTool, listDeclaredTools } from './deferred-tools.js';

const CALL_ANY_TOOL = 'Answer by calling a tool.';

export interface ToolOffer {
  tools: Tool[];
  choice: ToolChoice | undefined;
  /** Asks in words for a choice that the provider cannot be told. */
  instruction?: string;
}

/**
 * Returns the tools and the tool choice to send. A choice that the provider does not take is imitated by offering fewer
 * tools, or asked for in words if the tools must not change. Ollama has no `tool_choice`, for example, and LM Studio's
 * cannot name a tool.
 */
export function createToolOffer(request: MessagesRequest, settings: PromptSettings): ToolOffer {
  const { quirks } = settings.target;
  const tools = listDeclaredTools(request, settings.target);
  if (tools.length > quirks.maxTools) {
    throw new TargetError(
      'invalid',
      `takes at most ${quirks.maxTools} tools, and the request has ${tools.length}. ` +
        'Turn off some MCP servers, or route it elsewhere with a minTools rule.',
    );
  }

  const offer = (quirks.boundThinking ? askForToolChoice : narrowTools)(request, tools, settings);
  // Either way falls back to `auto`, which is also what a provider does when it is sent no choice.
  const isSent = offer.choice && offer.tools.length > 0 && quirks.toolChoices.includes(offer.choice.type);
  return isSent ? offer : { ...offer, choice: undefined };
}

function narrowTools({ tool_choice: choice }: MessagesRequest, tools: Tool[], settings: PromptSettings): ToolOffer {
  const { id, quirks } = settings.target;
  if (!choice || tools.length === 0 || choice.type === 'auto' || quirks.toolChoices.includes(choice.type))
    return { tools, choice };
  settings.note(
    'changed',
    `${id} does not take tool_choice "${choice.type}", so the tools on offer were narrowed to match`,
  );
  if (choice.type === 'none') return { tools: [], choice: undefined };
  const narrowed = choice.type === 'tool' ? tools.filter(({ name }) => name === choice.name) : tools;
  const { disable_parallel_tool_use } = choice;
  if (quirks.toolChoices.includes('any'))
    return { tools: narrowed, choice: { type: 'any', disable_parallel_tool_use } };
  return {
    tools: narrowed,
    choice: { type: 'auto', disable_parallel_tool_use },
    instruction: CALL_ANY_TOOL,
  };
}

/**
 * Meets a tool choice without changing the tools: in words, if the provider cannot be told. `tools` are the function
 * tools that it is sent.
 */
function askForToolChoice(request: MessagesRequest, tools: Tool[], { target, note }: PromptSettings): ToolOffer {
  const { tool_choice: choice } = request;
  const { toolChoices } = target.quirks;
  if (!choice || (tools.length === 0 && !target.search) || !request.tools?.length) return { tools, choice: undefined };
  const offer = (sent: ToolChoice, instruction?: string): ToolOffer => ({ tools, choice: sent, instruction });
  const named = choice.type === 'tool' ? request.tools.find(({ name }) => name === choice.name) : undefined;
  const isUndeclared = named && isFunctionTool(named) && !tools.some(({ name }) => name === named.name);
  if (choice.type === 'auto' || (toolChoices.includes(choice.type) && !isUndeclared)) return offer(choice);

  note('changed', `${target.id} does not take this tool_choice "${choice.type}", so it was asked for in words`);
  const { disable_parallel_tool_use } = choice;
  if (choice.type === 'none') return offer({ type: 'auto' }, 'Answer without calling any tool.');
  const words = choice.type === 'tool' ? `Answer by calling the tool ${choice.name}.` : CALL_ANY_TOOL;
  return offer(
    { type: toolChoices.includes('any') ? 'any' : 'auto', disable_parallel_tool_use },
    isUndeclared ? `${words}\n\n${describeLoadedTool(named)}` : words,
  );
}
