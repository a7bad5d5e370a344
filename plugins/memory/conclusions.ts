// Finds what can be learned from a task that the assistant has finished.
import { blocksOf, currentTurn, letOthersRun, type MessagesRequest, textOf } from 'ccr-router/plugin-api';
import { extractSentences, isLikelySecret } from './prose.js';
import { getCoverage, getSimilarity, toTerms } from './terms.js';

const MAX_COMMAND_LENGTH = 120;
const MAX_LESSONS = 3;
/** How many of the successful commands after a failure are considered as its fix. */
const MAX_FIX_CANDIDATES = 4;
const MAX_BLOCKS = 1000;
const MAX_SENTENCES = 40;
/** A sentence that has this share of a recalled memory's terms only repeats that memory. */
const MIN_REPEAT_COVERAGE = 0.8;
const MIN_FIX_SIMILARITY = 0.25;

/** Returns the sentences of a final reply, except those that repeat a tool result or a recalled memory. */
export async function extractConclusions(
  reply: string,
  { messages }: MessagesRequest,
  recall: string,
): Promise<string[]> {
  const results = messages
    .flatMap(({ content }) => blocksOf(content))
    .flatMap((block) => (block.type === 'tool_result' ? textOf(block.content) : []));
  const recalled = [...recall.matchAll(/^- \(.*?\) (.*)/gm)].map((line) => toTerms(line[1] ?? ''));
  const conclusions: string[] = [];
  for (const sentence of extractSentences(reply).slice(-MAX_SENTENCES)) {
    if (recalled.some((terms) => getCoverage(terms, toTerms(sentence)) >= MIN_REPEAT_COVERAGE)) continue;
    const unpunctuated = sentence.replace(/[.!]$/, '');
    if (!results.some((result) => result.includes(unpunctuated))) conclusions.push(sentence);
    // Searching every tool result of the conversation for a sentence can be slow.
    await letOthersRun();
  }
  return conclusions;
}

/**
 * Returns a sentence for each command of the current turn that failed and was followed by a similar one that worked.
 * The text of tool results is never read, only their `is_error`.
 */
export function extractLessons(request: MessagesRequest): string[] {
  const blocks = currentTurn(request)
    .flatMap(({ content }) => blocksOf(content))
    .slice(-MAX_BLOCKS);
  const failedById = new Map(
    blocks.flatMap((block) => (block.type === 'tool_result' ? [[block.tool_use_id, block.is_error === true]] : [])),
  );
  const runs = blocks.flatMap((block) => {
    if (block.type !== 'tool_use' || !failedById.has(block.id)) return [];
    const { command } = block.input;
    const isShort = typeof command === 'string' && command.length <= MAX_COMMAND_LENGTH && !command.includes('\n');
    return isShort ? { command, failed: failedById.get(block.id) } : [];
  });
  const lessons = runs.flatMap(({ command, failed }, index) => {
    if (!failed) return [];
    const worked = runs.slice(index + 1).filter((run) => !run.failed);
    // If the same command succeeded later, the command was not at fault.
    if (worked.some((run) => run.command === command)) return [];
    const fix = worked
      .slice(0, MAX_FIX_CANDIDATES)
      .find((run) => getSimilarity(toTerms(run.command), toTerms(command)) >= MIN_FIX_SIMILARITY);
    return fix ? `\`${command}\` failed, and \`${fix.command}\` worked.` : [];
  });
  return [...new Set(lessons)].filter((lesson) => !isLikelySecret(lesson)).slice(-MAX_LESSONS);
}
