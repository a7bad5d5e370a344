// Runs a coding agent on a router of its own, from the router's start to the summary on exit. The router has its own
// process, so that it can go on serving the agent's background sessions.

import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describeMissingDefaultModel } from '../../config/config.js';
import type { Env } from '../../config/files.js';
import type { ConfigSource } from '../../config/load.js';
import { LearnedStore } from '../../models/learned/store.js';
import { Models } from '../../models/models.js';
import type { ServerOptions } from '../../server/server.js';
import { LAUNCH_VARIABLE } from '../../store/status/files.js';
import { loadConfigWithoutClasses } from '../common/command.js';
import { formatMonitorNotice } from '../common/monitor-notice.js';
import { EarlierLaunches } from './earlier-launches.js';
import type { AgentCommand, Launch, Launcher } from './launcher.js';
import { listLaunchNotices, printNotices } from './notices.js';
import { readPipedConfig } from './piped-config.js';
import { runProgram } from './program.js';
import { createLaunchFolder, getLaunchesFolder, retireEndedLaunches } from './records.js';
import { LaunchRouter } from './router/launch-router.js';
import { SessionSnapshot } from './sessions.js';

const ROUTER_CHECK_MS = 500;

export interface LaunchOptions extends ConfigSource, Pick<ServerOptions, 'monitor' | 'relay' | 'maxBudgetUsd'> {}

/** Resolves to the code that ccr should exit with. */
export async function launchAgent(launcher: Launcher, given: LaunchOptions): Promise<number> {
  const options = readPipedConfig(given);
  // The router process has its own copy of the foreign format, which is code and cannot be sent.
  const { foreign: _, ...routerOptions } = options;
  const config = loadConfigWithoutClasses({ ...options, host: '127.0.0.1', port: 0 });
  if (!options.relay && !config.router.default) throw new Error(describeMissingDefaultModel(config));
  const launchesFolder = getLaunchesFolder(config.home);
  const router = new LaunchRouter(routerOptions);
  let exitNotices: (string | undefined)[] = [];
  try {
    const { url, warnings, statusFile, env } = await router.start();
    // The agent inherits the variables as the plugins left them, and one that it passes on to `ccr statusline`.
    replaceEnvironment({ ...env, [LAUNCH_VARIABLE]: statusFile });
    const notices = options.relay ? [] : listLaunchNotices(config, warnings);
    if (options.monitor) notices.push(formatMonitorNotice(config));
    // The router has just saved the providers' model lists, which are read here.
    const models = new Models(config, undefined, new LearnedStore(config.home, router.log));
    const folder = createLaunchFolder(config.home);
    const command = createCommand(launcher, { url, key: router.key, models, folder, notices });
    printNotices([...notices, ...(command.notices ?? [])]);
    const { sessionStore } = launcher;
    router.save(folder, command.files ?? {}, sessionStore);
    retireEndedLaunches(launchesFolder);
    const earlier = sessionStore && new EarlierLaunches(launchesFolder, sessionStore, folder);
    earlier?.restoreFiles();

    const agent = {
      name: launcher.title,
      program: config.launch.programs[launcher.name] || launcher.findProgram?.(config) || launcher.name,
      args: command.args,
      env: command.env,
      inheritStdin: config.launch.stdin,
      installAdvice: launcher.installAdvice,
    };
    const exitCode = await repeatDuring(runProgram(agent, router), async () => {
      await router.restartIfEnded();
      await earlier?.restartRouters();
    });
    const sessions = new SessionSnapshot().list('running', { folder, sessionStore });
    const agentNotices = launcher.listExitNotices?.(exitCode, sessions) ?? [];
    exitNotices = [...router.problems, ...(earlier?.problems ?? []), ...agentNotices];
    return exitCode;
  } finally {
    const problem = (await router.release())?.configProblem;
    retireEndedLaunches(launchesFolder);
    const brokenEdit = problem && `an edit to the config was not applied.\n${problem}`;
    printNotices([router.summary.format(), brokenEdit, ...exitNotices]);
  }
}

function replaceEnvironment(env: Env): void {
  for (const name of Object.keys(process.env)) if (!(name in env)) delete process.env[name];
  Object.assign(process.env, env);
}

/** A folder that has no record yet is never seen as stale, so it is removed here if the launcher refuses to start. */
function createCommand(launcher: Launcher, launch: Launch): AgentCommand {
  try {
    return launcher.createCommand(launch);
  } catch (error) {
    fs.rmSync(launch.folder, { recursive: true, force: true });
    throw error;
  }
}

/** Runs `check` at intervals while `work` lasts, and once more when it is done. */
async function repeatDuring(work: Promise<number>, check: () => Promise<void>): Promise<number> {
  const stop = new AbortController();
  const done = work.finally(() => stop.abort());
  const repeat = async (): Promise<void> => {
    for (let isLast = false; !isLast; ) {
      isLast = await sleep(ROUTER_CHECK_MS, false, { signal: stop.signal }).catch(() => true);
      await check();
    }
  };
  const [result] = await Promise.all([done, repeat()]);
  return result;
}
