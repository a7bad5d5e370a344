// Reshapes a conversation for a provider that refuses some orders of turns.

import type { Quirks } from '../../config/quirks.js';
import type { Turn, UserTurn } from '../../messages/history.js';
import type { AddNote } from '../../messages/notes.js';
import { textBlock } from '../../messages/request.js';

/** What the user is made to say where a provider needs a user turn and the conversation has none. */
export const CONTINUE_TEXT = 'Continue.';

export function fitTurnOrder(turns: Turn[], { assistantFirst, prefill, parallelCalls }: Quirks, note: AddNote): Turn[] {
  let fitted = parallelCalls ? turns : splitParallelCalls(turns);
  if (fitted.length > turns.length) note('changed', 'sent each of several earlier tool calls in a message of its own');
  if (!assistantFirst && turns[0]?.role === 'assistant') {
    note('changed', "added a user message before the assistant's first");
    fitted = [createContinueTurn(), ...fitted];
  }
  if (!prefill && turns.at(-1)?.role === 'assistant') {
    note('changed', "added a user message after the assistant's last");
    fitted = [...fitted, createContinueTurn()];
  }
  return fitted;
}

function createContinueTurn(): UserTurn {
  return { role: 'user', results: [], content: [textBlock(CONTINUE_TEXT)] };
}

/** The first call keeps its turn's text and reasoning, and the last result keeps what the user said after it. */
function splitParallelCalls(turns: Turn[]): Turn[] {
  const hasSeveralResults = (turn: Turn | undefined): turn is UserTurn =>
    turn?.role === 'user' && turn.results.length > 1;
  return turns.flatMap((turn, index): Turn | Turn[] => {
    const next = turns[index + 1];
    if (hasSeveralResults(next)) {
      const first = next.results[0]?.call;
      return { ...turn, content: turn.content.filter((block) => block.type !== 'tool_use' || block.id === first?.id) };
    }
    if (!hasSeveralResults(turn)) return turn;
    return turn.results.flatMap((entry, position): Turn[] => {
      const isLast = position === turn.results.length - 1;
      const result: Turn = { role: 'user', results: [entry], content: isLast ? turn.content : [] };
      return position === 0 ? [result] : [{ role: 'assistant', content: [entry.call], carried: new Map() }, result];
    });
  });
}
