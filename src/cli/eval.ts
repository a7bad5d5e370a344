import { once } from 'node:events';
import os from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { InvalidArgumentError, Option } from 'commander';
import { locateConfig } from '../config/load.js';
import { ROLES, type Role } from '../config/roles.js';
import { readBudget } from './common/arguments.js';
import { createConfigCommand, getConfigSource, parseCount, parseSeconds } from './common/command.js';
import { toPrintableJson } from './common/format.js';
import { readContestants } from './eval/contestants.js';
import { Evaluator } from './eval/evaluate.js';
import { askToStart, type Plan } from './eval/plan.js';
import { formatEvaluation } from './eval/report.js';
import { readTasks, SHIPPED_TASKS } from './eval/tasks.js';
import { assertCanSetRole, setWinnerAsRole } from './eval/winner.js';
import { redirectOutput } from './launch/output.js';

/** How long a stop waits for the last run to be saved. A plugin might never finish closing. */
const MAX_STOP_MS = 15_000;
const STOP_SIGNALS = ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP'] as const;

interface EvalFlags {
  tasks?: string;
  repeat: number;
  timeout: number;
  checkTimeout: number;
  maxBudgetUsd: number;
  setRole?: Role;
  yes?: boolean;
  json?: boolean;
}

const HELP = `
Example:
  ccr eval deepseek,deepseek-flash ollama,qwen3 cheap.json5 --repeat 2

The columns:
  Solved      of the runs that were checked, which includes those at a cap
  Errors      runs that the provider or a crash ended
  Per solved  the cost of all runs, over the number solved
  Bad         tool calls that Claude Code refused or never got
  Repaired    replies in which the router repaired a tool call
  Cached      the share of the prompts that was read from a cache

An unpriced target counts against the budget at the price of history.baseline.
The request that crosses the budget is finished. Only the last 16,000,000
characters of each output stream are kept.

The flag --set-role writes the winner even if its lead is too close to call,
provided that it is a target and every run was made. Otherwise it exits with 1.

The JSON has "results", each with contestant, solved, failed, errors, costUsd,
seconds and more, and "runs". A folder in evals/ in CCR_HOME keeps it as
summary.json, with each run's diff (which needs git), trace, transcript and
check output, until you delete it. Ctrl+C prints the results so far.`;

const command = createConfigCommand('eval', 'compare models or configs on coding tasks, through Claude Code')
  .argument('<targets|files...>', 'the contestants: each a "provider,model" or a config file')
  .option('--tasks <folder>', 'a folder of tasks, or one task (default: those that come with ccr)')
  .option('--repeat <count>', 'how often each contestant does each task', parseCount, 1)
  .option('--timeout <seconds>', 'the time limit of each run', parseSeconds, 600)
  .option('--max-budget-usd <dollars>', 'the budget of each run', parseDollars, 2)
  .option('--check-timeout <seconds>', 'the time limit of each check', parseSeconds, 60)
  .addOption(new Option('--set-role <role>', 'write the winner to this role of your config').choices(ROLES))
  .option('-y, --yes', "spend money and run the models' commands without asking first")
  .option('--json', 'print the results as JSON')
  .addHelpText('after', HELP);

export default command.action(async (names: string[], flags: EvalFlags) => {
  const source = getConfigSource(command);
  const plan: Plan = {
    contestants: readContestants(names, source),
    tasks: readTasks(flags.tasks ?? SHIPPED_TASKS),
    repeat: flags.repeat,
    limits: { seconds: flags.timeout, usd: flags.maxBudgetUsd, checkSeconds: flags.checkTimeout },
  };
  if (flags.setRole) assertCanSetRole(source, plan.contestants);
  const signal = watchStopSignals();
  const confinement = await askToStart(plan, source, flags.yes ?? false, signal);

  const evaluator = new Evaluator(plan, confinement, locateConfig(source).home);
  try {
    await keepOutOfStdout(() => Promise.race([evaluator.run(signal), waitAfterAbort(signal)]));
  } finally {
    const { summary, folder } = evaluator;
    console.log(flags.json ? toPrintableJson({ ...summary, folder }, 2) : `\n${formatEvaluation(summary, folder)}`);
  }
  const { setRole } = flags;
  if (setRole) await keepOutOfStdout(() => setWinnerAsRole(source, setRole, plan.contestants, evaluator.summary));
});

/** Returns a signal that aborts at Ctrl+C and its kin, which then do not end this process before it has cleaned up. */
function watchStopSignals(): AbortSignal {
  const stop = new AbortController();
  for (const name of STOP_SIGNALS) {
    process.on(name, () => {
      process.exitCode = 128 + os.constants.signals[name];
      stop.abort();
    });
  }
  return stop.signal;
}

async function waitAfterAbort(signal: AbortSignal): Promise<void> {
  await once(signal, 'abort');
  await sleep(MAX_STOP_MS);
}

/** Standard output is for the results alone, and a plugin may print. */
async function keepOutOfStdout(work: () => unknown): Promise<void> {
  const restore = redirectOutput([process.stdout], (text) => process.stderr.write(text));
  try {
    await work();
  } finally {
    restore();
  }
}

function parseDollars(text: string): number {
  const dollars = readBudget(text);
  if (dollars !== undefined) return dollars;
  throw new InvalidArgumentError('Give a number of dollars above 0, such as 0.50.');
}
