// Reads from a run's requests and transcript what it cost, how well it called tools, and why it ended.

import { toOneLine } from '../../base/text.js';
import { countPromptTokens } from '../../messages/events.js';
import { isUnreadCall } from '../../messages/notes.js';
import type { Measures } from '../../store/evaluations.js';
import type { RequestRow, StoredFailure } from '../../store/history/types.js';
import type { Spend } from '../common/format.js';
import { addSpend } from '../common/spend.js';
import type { AgentResult } from './agent.js';
import { readTranscript } from './claude.js';

const MAX_REASON_LENGTH = 400;

export function measureRun({ requests, stdout, seconds }: AgentResult): Measures {
  const rows = requests.map(({ row }) => row);
  const { costUsd, unpriced } = rows.reduce<Spend>(addSpend, { costUsd: null, unpriced: 0 });
  const { toolResults } = readTranscript(stdout);
  const unread = requests.filter(({ notes }) => notes.some(isUnreadCall)).length;
  // Claude Code marks a call that it refuses in this way. A command that merely fails, such as a test, has no mark.
  const refused = toolResults.filter(({ isError, text }) => isError && text.startsWith('<tool_use_error>')).length;
  return {
    costUsd: unpriced > 0 ? costUsd : (costUsd ?? 0),
    unpriced,
    seconds,
    calls: toolResults.length + unread,
    badCalls: refused + unread,
    repairedCalls: rows.filter(({ repaired }) => repaired).length,
    promptTokens: rows.reduce((sum, { tokens }) => sum + countPromptTokens(tokens), 0),
    cachedTokens: rows.reduce((sum, { tokens }) => sum + tokens.cacheRead, 0),
  };
}

/** Returns what ended the run, if that was the provider or a crash. Such a run says nothing of the model's skill. */
export function findRunError({
  requests,
  stdout,
  stderr,
  code,
  timedOut,
  overBudget,
}: AgentResult): string | undefined {
  if (overBudget) return undefined;
  const { ending } = readTranscript(stdout);
  if (ending && !ending.isError) return undefined;
  const rows = requests.map(({ row }) => row).filter(({ kind }) => kind !== 'auxiliary');
  const failure = findLastFailure(rows);
  if (failure) return toOneLine(failure.message, MAX_REASON_LENGTH);
  const wasAnswered = rows.some((row) => !row.failure || row.firstTokenMs !== null);
  if (timedOut) return wasAnswered ? undefined : 'no reply began within the time limit';
  if (ending && wasAnswered) return undefined;
  const ended = code === null ? 'was killed' : `exited with code ${code}`;
  return toOneLine(`Claude Code ${ended}. ${ending?.text || stderr}`.trim(), MAX_REASON_LENGTH);
}

/** A request that the time limit cut before its reply began is judged by its earlier attempts, or the request before. */
function findLastFailure(rows: RequestRow[]): StoredFailure | undefined {
  for (const { failure, attempts, firstTokenMs } of rows.toReversed()) {
    if (failure?.kind !== 'cancelled') return failure ?? undefined;
    if (firstTokenMs !== null) return undefined;
    const failed = attempts.findLast((attempt) => !attempt.side && attempt.failure?.kind !== 'cancelled')?.failure;
    if (failed) return failed;
  }
  return undefined;
}
