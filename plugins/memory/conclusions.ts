// What the assistant's finished task has to teach.
import { blocksOf, currentTurn, letOthersRun, type MessagesRequest, textOf } from 'ccr-router/plugin-api';
import { looksSecret, sentencesOf } from './prose.js';
import { coverage, similarity, termsOf } from './terms.js';

const LONGEST_COMMAND = 120;
const MOST_LESSONS = 3;
/** How many commands after a failure may be its cure. */
const REACH = 4;
const MOST_BLOCKS = 1000;
const MOST_SENTENCES = 40;

/** The sentences of a final reply, without those that repeat a tool result or a line of the recall. */
export async function conclusionsIn(reply: string, { messages }: MessagesRequest, recall: string): Promise<string[]> {
  const results = messages
    .flatMap(({ content }) => blocksOf(content))
    .flatMap((block) => (block.type === 'tool_result' ? textOf(block.content) : []));
  const recalled = [...recall.matchAll(/^- \(.*?\) (.*)/gm)].map((line) => termsOf(line[1] ?? ''));
  const own: string[] = [];
  for (const sentence of sentencesOf(reply).slice(-MOST_SENTENCES)) {
    if (recalled.some((terms) => coverage(terms, termsOf(sentence)) >= 0.8)) continue;
    const words = sentence.replace(/[.!]$/, '');
    if (!results.some((result) => result.includes(words))) own.push(sentence);
    // Each sentence is sought in every result of the conversation.
    await letOthersRun();
  }
  return own;
}

/** Commands that failed, each with a like one that then worked. Of a result it reads only whether it is an error. */
export function lessonsIn(request: MessagesRequest): string[] {
  const blocks = currentTurn(request)
    .flatMap(({ content }) => blocksOf(content))
    .slice(-MOST_BLOCKS);
  const failures = new Map(
    blocks.flatMap((block) => (block.type === 'tool_result' ? [[block.tool_use_id, block.is_error === true]] : [])),
  );
  const runs = blocks.flatMap((block) => {
    if (block.type !== 'tool_use' || !failures.has(block.id)) return [];
    const { command } = block.input;
    const isShort = typeof command === 'string' && command.length <= LONGEST_COMMAND && !command.includes('\n');
    return isShort ? { command, failed: failures.get(block.id) } : [];
  });
  const lessons = runs.flatMap(({ command, failed }, at) => {
    if (!failed) return [];
    const worked = runs.slice(at + 1).filter((run) => !run.failed);
    // If the very same command passed later, the fault lay elsewhere.
    if (worked.some((run) => run.command === command)) return [];
    const cure = worked.slice(0, REACH).find((run) => similarity(termsOf(run.command), termsOf(command)) >= 0.25);
    return cure ? `\`${command}\` failed, and \`${cure.command}\` worked.` : [];
  });
  return [...new Set(lessons)].filter((lesson) => !looksSecret(lesson)).slice(-MOST_LESSONS);
}
