import { compareRuns } from '../../src/cli/eval/compare.js';
import { createEvaluationFolder, saveEvaluation } from '../../src/store/evaluations.js';

const OUTCOMES = { s: 'solved', f: 'failed', e: 'error' };

/** Saves an evaluation as `ccr eval` does. Each contestant has a letter for each run's outcome, and a cost for each run. */
export function saveResults(home, contestants, { time = Date.now(), complete = true } = {}) {
  const runs = Object.entries(contestants).flatMap(([contestant, [letters, costUsd]]) =>
    [...letters].map((letter, index) => ({
      ...{ contestant, task: `task-${index}`, round: 1, outcome: OUTCOMES[letter], folder: `${index}` },
      ...{ costUsd, unpriced: costUsd === null ? 1 : 0, seconds: 30 },
      ...{ calls: 5, badCalls: 0, repairedCalls: 0, promptTokens: 1000, cachedTokens: 500 },
    })),
  );
  const folder = createEvaluationFolder(home, time);
  saveEvaluation(folder, {
    ...{ version: 1, time, complete, runs, repeat: 1, sandboxed: true },
    tasks: [...new Set(runs.map(({ task }) => task))],
    limits: { seconds: 600, usd: 1, checkSeconds: 60 },
    ...compareRuns(Object.keys(contestants), runs),
  });
  return folder;
}
