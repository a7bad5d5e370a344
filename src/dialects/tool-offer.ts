// Fits a request's tools and tool choice to what a target takes.
import { TargetError } from '../base/target-error.js';
import type { MessagesRequest, Tool, ToolChoice } from '../messages/request.js';
import { listDeclaredTools } from './deferred-tools.js';
import type { PromptSettings } from './prompt.js';
import { askForToolChoice } from './turn-instructions.js';

export interface ToolOffer {
  tools: Tool[];
  choice: ToolChoice | undefined;
  /** An instruction for the system prompt, set when the provider cannot be told that a tool call is required. */
  instruction?: string;
  /** Takes the place of `instruction` for a model with bound thinking, and goes at the end of the user's turn. */
  turnInstruction?: string;
}

/**
 * Returns the tools and the tool choice to send. A choice that the provider does not take is imitated by offering fewer
 * tools. Ollama has no `tool_choice`, for example, and LM Studio's cannot name a tool.
 */
export function createToolOffer(request: MessagesRequest, settings: PromptSettings): ToolOffer {
  const { id, quirks } = settings.target;
  const tools = listDeclaredTools(request, settings.target);
  if (tools.length > quirks.maxTools) {
    throw new TargetError(
      'invalid',
      `takes at most ${quirks.maxTools} tools, and the request has ${tools.length}. ` +
        'Turn off some MCP servers, or route it elsewhere with a minTools rule.',
    );
  }

  if (quirks.boundThinking) return askForToolChoice(request, tools, settings);
  const choice = tools.length > 0 ? request.tool_choice : undefined;
  if (!choice || quirks.toolChoices.includes(choice.type)) return { tools, choice };
  // `auto` is what a provider does when it is sent no choice.
  if (choice.type === 'auto') return { tools, choice: undefined };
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
    choice: quirks.toolChoices.includes('auto') ? { type: 'auto', disable_parallel_tool_use } : undefined,
    instruction: 'Answer by calling a tool.',
  };
}
