// What an evaluation will do, and how that is put to the user before it starts.
import { confirm } from '@clack/prompts';
import type { Config } from '../../config/config.js';
import { type ConfigSource, locateConfig } from '../../config/load.js';
import { findBaselineOrDefault } from '../../models/baseline.js';
import { ListRefresher } from '../../models/lists/refresher.js';
import { SavedLists } from '../../models/lists/saved-lists.js';
import { Models } from '../../models/models.js';
import type { Evaluation } from '../../store/evaluations.js';
import { Transport } from '../../transport/http.js';
import { decideLeanLaunch } from '../agents/claude-code/lean.js';
import { formatDollars, pluralize, toPrintableLines } from '../common/format.js';
import { chooseLaunchModel } from '../launch/model.js';
import { MAX_LIST_WAIT_MS } from '../launch/router/start.js';
import { awaitAnswer } from '../setup/questions.js';
import { resolveClaudeProgram } from './claude.js';
import type { Confinement } from './confinement.js';
import type { Contestant } from './contestants.js';
import { findSandboxProblem } from './sandbox.js';
import type { Task } from './tasks.js';

export interface Plan extends Pick<Evaluation, 'repeat' | 'limits'> {
  contestants: Contestant[];
  tasks: Task[];
}

/** Says what the plan may cost and how its commands will be confined, and throws unless the user agrees. */
export async function askToStart(
  plan: Plan,
  own: ConfigSource,
  hasAgreed: boolean,
  signal: AbortSignal,
): Promise<Confinement> {
  if (!hasAgreed && !(process.stdin.isTTY && process.stderr.isTTY)) {
    throw new Error(
      "ccr eval spends money and runs a model's commands, so it asks first. There is no terminal to ask on: add --yes to agree.",
    );
  }
  const confinement = createConfinement(plan, own);
  const [sandboxProblem, notices] = await Promise.all([
    findSandboxProblem(confinement, signal),
    Promise.all(plan.contestants.map(listContestantNotices)),
  ]);
  if (!signal.aborted) console.error(describePlan(plan, sandboxProblem, notices.flat()));
  const ask = (): Promise<unknown> =>
    awaitAnswer(confirm({ message: 'Start?', initialValue: false, output: process.stderr, signal }));
  if (signal.aborted || !(hasAgreed || (await ask()))) throw new Error('Cancelled. Nothing was run.');
  return { ...confinement, sandboxed: !sandboxProblem };
}

/** Every contestant gets the same Claude Code: the one that `ccr code` would run under the first one's config. */
function createConfinement({ contestants, tasks }: Plan, own: ConfigSource): Confinement {
  const { home, file } = locateConfig(own);
  const configs = contestants.map(({ models }) => models.config);
  const hidden = [home, file, ...configs.map((config) => config.file), ...tasks.map(({ folder }) => folder)];
  return { program: resolveClaudeProgram(configs[0]), hidden: [...new Set(hidden)], sandboxed: true };
}

function describePlan(
  { contestants, tasks, repeat, limits }: Plan,
  sandboxProblem: string | undefined,
  notices: string[],
): string {
  const runs = contestants.length * tasks.length * repeat;
  const size = `${pluralize(contestants.length, 'contestant')} on ${pluralize(tasks.length, 'task')}`;
  const lines = [
    `${size}${repeat > 1 ? `, ${repeat} times each` : ''}: ${pluralize(runs, 'run')} of Claude Code.`,
    `This spends money, up to about ${formatDollars(runs * limits.usd)}. A run is stopped after ${limits.seconds} s, or once it has cost $${limits.usd}.`,
    'It runs the commands and the code that the models write, without asking, in a scratch folder.',
    sandboxProblem
      ? `There is no sandbox here, so they can use the network, and read and change whatever you can, your keys included.\nThe reason: ${sandboxProblem}`
      : "Claude Code's sandbox keeps them from the network, from your home, and from writing elsewhere.",
    ...new Set(notices),
  ];
  return toPrintableLines(lines.join('\n'));
}

async function listContestantNotices(contestant: Contestant): Promise<string[]> {
  const models = await fetchModels(contestant.models.config);
  const { plugins, launch } = models.config;
  const model = chooseLaunchModel(models);
  const baseline = findBaselineOrDefault(models)?.id;
  const unpriced = models.listRoutedTargets().filter(({ price }) => !price);
  return [
    ...unpriced.map(({ id }) => `no price is known for ${id}, so its budget is counted at the price of ${baseline}.`),
    ...model.notices,
    ...decideLeanLaunch(launch.lean, model, {}, {}).notices,
    ...(plugins.length > 0
      ? [`the plugins of ${contestant.name} run in the router, with their tools and no sandbox.`]
      : []),
  ].map((notice) => `Note: ${notice}`);
}

/** A window or a price may be known only from the provider's list of models, which may never have been fetched. */
async function fetchModels(config: Config): Promise<Models> {
  const [lists, transport] = [new SavedLists(), new Transport()];
  // The router of each run asks for a missing list again, and logs why it failed.
  const refresher = new ListRefresher(lists, transport, () => {});
  refresher.refreshRouted(config);
  await refresher.waitForLists(MAX_LIST_WAIT_MS);
  await refresher.close();
  await transport.close();
  return new Models(config, lists);
}
