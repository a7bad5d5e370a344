// One pass that makes any history acceptable to a target, so that no dialect has to. Each turn's repair depends only
// on the history up to it, which keeps the provider's prompt cache valid.
import { isObject } from '../base/json.js';
import type { AddNote } from './notes.js';
import {
  type Block,
  blocksOf,
  type Message,
  type ToolResultBlock,
  type ToolUseBlock,
  textBlock,
  textOf,
} from './request.js';
import { readCarriedState } from './signature.js';

/** The owner of the carried entry that maps the client's call ids to the provider's own. */
export const CALL_IDS = '@callIds';

export interface AssistantTurn {
  role: 'assistant';
  content: Block[];
  /** What the turn carries for this target, by owner. */
  carried: Map<string, unknown>;
  /** The message that the turn was made from, if there was just one. */
  source?: Message;
}

export interface UserTurn {
  role: 'user';
  /** One for each call of the turn before, in the calls' order. */
  results: { call: ToolUseBlock; result: ToolResultBlock }[];
  content: Block[];
  /** The message that `content` was made from, if there was just one. */
  source?: Message;
}

export type Turn = AssistantTurn | UserTurn;

export interface HistoryRules {
  /** Whose carried state may go back. Without one, only state meant for any target does. */
  target: string | undefined;
  /** Consecutive user turns must be merged. Otherwise they stay apart, so a new one does not change the last. */
  alternate: boolean;
  /** The dialect sends a turn's `source` where that is a system message, so such a turn holds nothing else. */
  keepsSystem?: boolean;
  toolName(name: string): string;
  callId(id: string): string;
  note: AddNote;
}

/** An assistant's turn with everything that came before its next one. The first round may have no assistant. */
interface HistoryRound {
  assistantBlocks: Block[];
  source?: Message;
  replies: { blocks: Block[]; source?: Message }[];
}

export function repairHistory(messages: Message[], rules: HistoryRules): Turn[] {
  const takenIds = new Set<string>();
  const turns = splitIntoRounds(messages, rules).flatMap((round) => repairRound(round, rules, takenIds));
  return rules.alternate ? mergeSameRoleTurns(turns) : turns;
}

/** Merges neighbours of one role, which also meet where an empty turn between them was dropped. */
function mergeSameRoleTurns(turns: Turn[]): Turn[] {
  const merged: Turn[] = [];
  for (const turn of turns) {
    const last = merged.at(-1);
    if (last?.role === turn.role)
      Object.assign(last, { content: last.content.concat(turn.content), source: undefined });
    else merged.push(turn);
    if (last?.role === 'assistant' && turn.role === 'assistant') last.carried = turn.carried;
  }
  return merged;
}

function splitIntoRounds(messages: Message[], rules: HistoryRules): HistoryRound[] {
  let round: HistoryRound = { assistantBlocks: [], replies: [] };
  const rounds = [round];
  for (const message of messages) {
    if (message.role !== 'assistant') {
      const isKept = message.role === 'system' && rules.keepsSystem;
      // The first reply takes the tool results.
      if (isKept && round.replies.length === 0) round.replies.push({ blocks: [] });
      const blocks = message.role === 'user' || isKept ? blocksOf(message.content) : toReminder(message, rules);
      round.replies.push({ blocks, source: message });
      continue;
    }
    if (round.replies.length > 0) {
      round = { assistantBlocks: [], replies: [] };
      rounds.push(round);
    }
    round.source = round.assistantBlocks.length === 0 ? message : undefined;
    round.assistantBlocks = round.assistantBlocks.concat(blocksOf(message.content));
  }
  return rounds;
}

// Merging a later system message into the first would change the start of the prompt, so it stays in place.
function toReminder({ content }: Message, rules: HistoryRules): Block[] {
  for (const { type } of blocksOf(content))
    if (type !== 'text') rules.note('omitted', `not sent: ${type} in a system message`);
  const text = textOf(content);
  if (!text.trim()) return [];
  const cache_control = blocksOf(content).findLast((block) => block.cache_control)?.cache_control;
  const marked = text.startsWith('<system-reminder>') ? text : `<system-reminder>\n${text}\n</system-reminder>`;
  return [{ ...textBlock(marked), ...(cache_control && { cache_control }) }];
}

function repairRound(
  { assistantBlocks, source, replies }: HistoryRound,
  rules: HistoryRules,
  takenIds: Set<string>,
): Turn[] {
  const carried = readCarriedState(assistantBlocks, rules.target);
  const resultsById = groupResultsById(replies);
  const claimed = new Set<Block>();
  const results: UserTurn['results'] = [];

  const content = assistantBlocks.filter(hasContent).map((block) => {
    if (block.type !== 'tool_use') return block;
    const call = { ...block, id: chooseCallId(block.id, carried, rules, takenIds), name: rules.toolName(block.name) };
    const result = resultsById.get(block.id)?.shift() ?? createMissingResult(block, rules);
    claimed.add(result);
    results.push({ call, result: call.id === block.id ? result : { ...result, tool_use_id: call.id } });
    return call;
  });

  const turns: Turn[] = [{ role: 'assistant', content, carried, source }];
  for (const reply of replies.length > 0 ? replies : [{ blocks: [] }]) {
    const rest = reply.blocks
      .filter((block) => hasContent(block) && !claimed.has(block))
      .flatMap((block) => (block.type === 'tool_result' ? convertOrphanToText(block, rules) : block));
    turns.push({ role: 'user', results: turns.length === 1 ? results : [], content: rest, source: reply.source });
  }
  return turns.filter((turn) => !isEmpty(turn) || (rules.keepsSystem && turn.source?.role === 'system'));
}

function groupResultsById(replies: HistoryRound['replies']): Map<string, ToolResultBlock[]> {
  const byId = new Map<string, ToolResultBlock[]>();
  for (const { blocks } of replies) {
    for (const block of blocks) {
      if (block.type !== 'tool_result') continue;
      const known = byId.get(block.tool_use_id);
      if (known) known.push(block);
      else byId.set(block.tool_use_id, [block]);
    }
  }
  return byId;
}

function hasContent(block: Block): boolean {
  return block.type !== 'text' || /\S/.test(block.text);
}

function isEmpty(turn: Turn): boolean {
  if (turn.role === 'user') return turn.results.length === 0 && turn.content.length === 0;
  return turn.content.every((block) => block.type === 'thinking' || block.type === 'redacted_thinking');
}

/** The provider's own id where its reasoning state may name it, and never one that the history has used. */
function chooseCallId(id: string, carried: Map<string, unknown>, rules: HistoryRules, taken: Set<string>): string {
  const providerIds = carried.get(CALL_IDS);
  const providerId = isObject(providerIds) ? providerIds[id] : undefined;
  let chosen = typeof providerId === 'string' && providerId && !taken.has(providerId) ? providerId : rules.callId(id);
  for (let copy = taken.size; taken.has(chosen); copy++) chosen = rules.callId(`${id}_${copy}`);
  taken.add(chosen);
  return chosen;
}

function createMissingResult(call: ToolUseBlock, rules: HistoryRules): ToolResultBlock {
  rules.note('repaired', 'added a stand-in for a missing tool result');
  return {
    type: 'tool_result',
    tool_use_id: call.id,
    content: 'No result was recorded for this call.',
    is_error: true,
  };
}

function convertOrphanToText(result: ToolResultBlock, rules: HistoryRules): Block[] {
  rules.note('repaired', 'sent a tool result whose call is gone as text');
  const heading = textBlock(`[${result.is_error ? 'Error from' : 'Result of'} an earlier tool call]`);
  return [heading, ...blocksOf(result.content).filter(hasContent)];
}
