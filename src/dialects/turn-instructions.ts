// An instruction that holds for one reply would change the system prompt from one request to the next. A model with
// bound thinking gets it at the end of the user's turn instead. The reply carries it, so that it stays there.
import type { Turn } from '../messages/history.js';
import { type MessagesRequest, type Tool, type ToolChoice, textBlock } from '../messages/request.js';
import { isFunctionTool } from '../messages/tools.js';
import { describeLoadedTool } from './deferred-tools.js';
import type { PromptSettings } from './prompt.js';
import type { ToolOffer } from './tool-offer.js';

/** The owner of the carried entry that holds the instruction which a reply was given. */
export const INSTRUCTION_OWNER = '@instruction';

/** Adds each earlier reply's instruction to the user turn before it, and `latest` to the last user turn. */
export function addTurnInstructions(turns: Turn[], latest: string | undefined): Turn[] {
  const instructed = [...turns];
  const addBefore = (end: number, instruction: unknown): void => {
    if (typeof instruction !== 'string' || !instruction.trim()) return;
    const index = turns.findLastIndex(
      ({ role, source }, at) => at < end && role === 'user' && source?.role !== 'system',
    );
    const turn = instructed[index];
    if (turn) instructed[index] = { ...turn, content: [...turn.content, textBlock(instruction)] };
  };
  for (const [index, turn] of turns.entries())
    if (turn.role === 'assistant') addBefore(index, turn.carried.get(INSTRUCTION_OWNER));
  addBefore(turns.length, latest);
  return instructed;
}

/**
 * Meets a tool choice without changing the tools: in words, if the provider cannot be told. `tools` are the function
 * tools that it is sent.
 */
export function askForToolChoice(request: MessagesRequest, tools: Tool[], { target, note }: PromptSettings): ToolOffer {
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
  const words = choice.type === 'tool' ? `Answer by calling the tool ${choice.name}.` : 'Answer by calling a tool.';
  return offer(
    { type: toolChoices.includes('any') ? 'any' : 'auto', disable_parallel_tool_use },
    isUndeclared ? `${words}\n\n${describeLoadedTool(named)}` : words,
  );
}
