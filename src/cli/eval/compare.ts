// Adds up each contestant's runs, and says who won and whether that could be chance.
import type { ContestantResult, Evaluation, EvaluationRun, Measures } from '../../store/evaluations.js';

/** A lead counts if equal contestants would be so far apart less often than this. */
const SIGNIFICANCE = 0.05;

export type Comparison = Pick<Evaluation, 'results' | 'winner' | 'tooCloseToCall'>;

export function compareRuns(contestants: string[], runs: EvaluationRun[]): Comparison {
  const runsOf = (name: string): EvaluationRun[] => runs.filter(({ contestant }) => contestant === name);
  const results = contestants.map((name) => sumRuns(name, runsOf(name)));
  const [first, ...others] = rankResults(results);
  if (!first) return { results, winner: null, tooCloseToCall: [] };
  const tooCloseToCall = others
    .map(({ contestant }) => contestant)
    .filter((name) => !isClearlyAhead(runsOf(first.contestant), runsOf(name)));
  const isTied = others.some(({ solved, costPerSolvedUsd }) => {
    const costsMore = costPerSolvedUsd !== null && costPerSolvedUsd > (first.costPerSolvedUsd ?? Infinity);
    return solved === first.solved && !costsMore;
  });
  return { results, winner: first.solved > 0 && !isTied ? first.contestant : null, tooCloseToCall };
}

/** Returns the contestants that have a checked run, by the number solved and then by cost. */
export function rankResults(results: ContestantResult[]): ContestantResult[] {
  const getCost = ({ costPerSolvedUsd }: ContestantResult): number => costPerSolvedUsd ?? Number.MAX_VALUE;
  return results
    .filter(({ solved, failed }) => solved + failed > 0)
    .sort((a, b) => b.solved - a.solved || getCost(a) - getCost(b));
}

/**
 * McNemar's exact test, on the runs of the same task and round. Only a pair that just one of the two solved tells them
 * apart, and between equals each such pair is a coin toss.
 */
function isClearlyAhead(leader: EvaluationRun[], other: EvaluationRun[]): boolean {
  const toKey = ({ round, task }: EvaluationRun): string => `${round} ${task}`;
  const countWins = (solver: EvaluationRun[], loser: EvaluationRun[]): number => {
    const failed = new Set(loser.filter(({ outcome }) => outcome === 'failed').map(toKey));
    return solver.filter((run) => run.outcome === 'solved' && failed.has(toKey(run))).length;
  };
  const [wins, losses] = [countWins(leader, other), countWins(other, leader)];
  return wins > losses && calculateSplitChance(wins, losses) < SIGNIFICANCE;
}

/** Returns the chance that a fair coin splits its tosses at least this unevenly, either way. */
export function calculateSplitChance(heads: number, tails: number): number {
  const tosses = heads + tails;
  let chance = 0;
  // The terms are kept as logarithms, because 2 to the power of minus a thousand tosses rounds to 0.
  for (let count = 0, logTerm = -tosses * Math.LN2; count <= Math.min(heads, tails); count++) {
    chance += Math.exp(logTerm);
    logTerm += Math.log((tosses - count) / (count + 1));
  }
  return Math.min(1, 2 * chance);
}

function sumRuns(contestant: string, runs: EvaluationRun[]): ContestantResult {
  const count = (wanted: EvaluationRun['outcome']): number => runs.filter(({ outcome }) => outcome === wanted).length;
  const sum = (name: keyof Measures): number => runs.reduce((total, run) => total + (run[name] ?? 0), 0);
  const [solved, unpriced, promptTokens] = [count('solved'), sum('unpriced'), sum('promptTokens')];
  return {
    contestant,
    solved,
    failed: count('failed'),
    errors: count('error'),
    costUsd: unpriced > 0 && sum('costUsd') === 0 ? null : sum('costUsd'),
    costPerSolvedUsd: solved > 0 && unpriced === 0 ? sum('costUsd') / solved : null,
    unpriced,
    seconds: Number(sum('seconds').toFixed(3)),
    calls: sum('calls'),
    badCalls: sum('badCalls'),
    repairedCalls: sum('repairedCalls'),
    promptTokens,
    cachedTokens: sum('cachedTokens'),
    cacheShare: promptTokens > 0 ? sum('cachedTokens') / promptTokens : null,
  };
}
