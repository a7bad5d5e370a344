// The results of an evaluation, for a terminal.
import type { ContestantResult, Evaluation } from '../../store/evaluations.js';
import { formatColumns, formatDollars, formatPercent, formatSpend, toPrintableLines } from '../common/format.js';
import { rankResults } from './compare.js';

const HEADINGS = ['Contestant', 'Solved', 'Errors', 'Cost', 'Per solved', 'Time', 'Calls', 'Bad', 'Repaired', 'Cached'];

export function formatEvaluation(evaluation: Evaluation, folder: string): string {
  const { results, complete } = evaluation;
  const notes = [
    !complete && 'Stopped early, so these are the results so far.',
    ...describeRanking(evaluation),
    results.some(({ errors }) => errors > 0) &&
      'A run that ended in an error, such as a failure of its provider, counts as neither solved nor failed.',
    `Each run's diff and trace are in ${folder}`,
  ];
  const table = formatColumns([HEADINGS, ...results.map(toRow)], (column) => column > 0);
  return `${table}\n\n${toPrintableLines(notes.filter(Boolean).join('\n'))}`;
}

export function formatRunTime(seconds: number): string {
  const whole = Math.round(seconds);
  return whole < 60 ? `${whole} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
}

function toRow(result: ContestantResult): string[] {
  const { contestant, solved, failed, errors, calls, badCalls, repairedCalls, cacheShare } = result;
  return [
    contestant,
    `${solved} of ${solved + failed}`,
    String(errors),
    formatSpend(result),
    solved > 0 ? formatDollars(result.costPerSolvedUsd) : '-',
    formatRunTime(result.seconds),
    ...[calls, badCalls, repairedCalls].map(String),
    cacheShare === null ? '-' : formatPercent(cacheShare),
  ];
}

function describeRanking({ results, winner, tooCloseToCall }: Evaluation): string[] {
  const [first, second] = rankResults(results);
  if (!first || !second) return [];
  const lines: string[] = [];
  if (first.solved === 0) lines.push('No contestant solved a task.');
  else if (!winner) lines.push(`${first.contestant} and ${second.contestant} solved equally many.`);
  else if (first.solved === second.solved) lines.push(`${winner} is the cheapest of those that solved the most.`);
  else lines.push(`${winner} solved the most${tooCloseToCall.length > 0 ? '' : ', by more than chance explains'}.`);
  if (tooCloseToCall.length > 0) {
    const between = `between ${first.contestant} and ${tooCloseToCall.join(' or ')}`;
    lines.push(`The difference in tasks solved ${between} is too close to call. More tasks or --repeat may settle it.`);
  }
  return lines;
}
