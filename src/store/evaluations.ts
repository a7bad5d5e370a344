// What `ccr eval` saves: a folder in `evals/` in CCR_HOME for each evaluation, with its summary and its runs' files.

import fs from 'node:fs';
import path from 'node:path';
import { z } from 'zod';
import { writeFileAtomicSync } from '../base/atomic-write.js';
import { errorMessage } from '../base/thrown.js';
import { isFolder } from '../config/files.js';
import { formatVersion, readJsonFile } from './json-file.js';

const SUMMARY_FILE = 'summary.json';

/** What is measured of one run, and added up for a contestant. */
const measures = z.object({
  /** The sum of the costs that are known, or `null` if tokens were used and none is. */
  costUsd: z.number().nullable(),
  /** The requests that used tokens at an unknown price. */
  unpriced: z.number(),
  /** The agent's time, without the check's. */
  seconds: z.number(),
  calls: z.number(),
  /** The tool calls that Claude Code refused, as for a wrong argument or an edit that does not fit its file. */
  badCalls: z.number(),
  /** The replies in which the router repaired a tool call. */
  repairedCalls: z.number(),
  promptTokens: z.number(),
  cachedTokens: z.number(),
});

const run = measures.extend({
  contestant: z.string(),
  task: z.string(),
  /** Which of the `--repeat` rounds this is, from 1. */
  round: z.number(),
  /** An `error` is a run that was ended by its provider, or by something else that is not the model's work. */
  outcome: z.enum(['solved', 'failed', 'error', 'interrupted']),
  /** Why the run ended early, or why its check did. */
  reason: z.string().optional(),
  /** The folder with the run's files, relative to the summary's. */
  folder: z.string(),
});

const result = measures.extend({
  contestant: z.string(),
  solved: z.number(),
  failed: z.number(),
  errors: z.number(),
  /** The cost of all the runs over the number solved. It is `null` if none was, or if some cost is unknown. */
  costPerSolvedUsd: z.number().nullable(),
  /** The share of prompt tokens that were read from a cache, from 0 to 1. */
  cacheShare: z.number().nullable(),
});

const evaluation = z.object({
  version: formatVersion,
  /** When it began, in milliseconds since the epoch. */
  time: z.number(),
  tasks: z.array(z.string()),
  repeat: z.number(),
  /** The caps of each run. */
  limits: z.object({ seconds: z.number(), usd: z.number(), checkSeconds: z.number() }),
  sandboxed: z.boolean(),
  /** Whether every run was made. */
  complete: z.boolean(),
  /** One for each contestant, in the order given. */
  results: z.array(result),
  /** The contestant that solved the most, or the cheapest of those that did. */
  winner: z.string().nullable(),
  /** The contestants that chance alone may have put behind the first. */
  tooCloseToCall: z.array(z.string()),
  runs: z.array(run),
});

export type Measures = z.infer<typeof measures>;
export type EvaluationRun = z.infer<typeof run>;
export type ContestantResult = z.infer<typeof result>;
export type Evaluation = z.infer<typeof evaluation>;

function getEvaluationsFolder(home: string): string {
  return path.join(home, 'evals');
}

/** The folder's name starts with the time, so that names sort by age. */
export function createEvaluationFolder(home: string, time: number): string {
  fs.mkdirSync(getEvaluationsFolder(home), { recursive: true, mode: 0o700 });
  const stamp = new Date(time).toISOString().slice(0, 19).replaceAll(':', '');
  return fs.mkdtempSync(path.join(getEvaluationsFolder(home), `${stamp}-`));
}

export function saveEvaluation(folder: string, summary: Evaluation): void {
  writeFileAtomicSync(path.join(folder, SUMMARY_FILE), JSON.stringify(summary, null, 2));
}

/** Returns `undefined` if the file does not exist, and throws if it is not a valid summary. */
export function readEvaluation(file: string): Evaluation | undefined {
  return readJsonFile(file, evaluation);
}

/** Returns the saved evaluations, newest first, each with its folder. One that cannot be read is left out. */
export function listEvaluations(home: string, warn: (message: string) => void): (Evaluation & { folder: string })[] {
  const root = getEvaluationsFolder(home);
  const folders = isFolder(root) ? fs.readdirSync(root).map((name) => path.join(root, name)) : [];
  return folders
    .filter(isFolder)
    .flatMap((folder) => {
      try {
        const summary = readEvaluation(path.join(folder, SUMMARY_FILE));
        return summary ? [{ ...summary, folder }] : [];
      } catch (error) {
        warn(errorMessage(error));
        return [];
      }
    })
    .sort((a, b) => b.time - a.time);
}
