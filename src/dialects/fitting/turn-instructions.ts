// An instruction for one reply, such as "Answer by calling a tool", usually goes in the system prompt. A model with the
// quirk `boundThinking` refuses its earlier thinking once that prompt has changed, so it gets the instruction at the end
// of the user's turn. The reply keeps the instruction as carried state, so that later requests have it there too.
import type { Turn } from '../../messages/history.js';
import { textBlock } from '../../messages/request.js';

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
