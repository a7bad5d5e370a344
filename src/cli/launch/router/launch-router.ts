import { errorMessage } from '../../../base/thrown.js';
import type { Env } from '../../../config/files.js';
import type { SessionStore } from '../launcher.js';
import { CONFIG_VARIABLES, type LaunchRecord, retireLaunch, saveLaunch, THIS_MACHINE } from '../records.js';
import { LaunchSummary } from '../summary.js';
import type { Ready, Released, RouterProcessOptions } from './messages.js';
import { RouterProcess } from './process.js';
import { createLaunchKey } from './start.js';

/** A router that keeps crashing is given up after this many new starts. */
const MAX_RESTARTS = 5;

/** The router of this launch. If its process dies, another can take over the port and the key that the agent knows. */
export class LaunchRouter {
  readonly key = createLaunchKey();
  readonly summary = new LaunchSummary();
  readonly problems: string[] = [];
  readonly #options: RouterProcessOptions;
  #process = RouterProcess.take();
  #started = { port: 0, routerPid: 0 };
  #record: LaunchRecord | undefined;
  #agentPid: number | undefined;
  #restarts = 0;
  #hasGivenUp = false;

  constructor(options: RouterProcessOptions) {
    this.#options = { ...options };
  }

  async start(): Promise<Ready> {
    this.#process.onRequest = (row, spentUsd) => {
      this.summary.add(row);
      this.#options.spentUsd = spentUsd;
    };
    const ready = await this.#process.start({ ...this.#options, port: this.#started.port, launchKey: this.key });
    this.#started = { port: Number(new URL(ready.url).port), routerPid: ready.pid };
    return ready;
  }

  /** Writes the agent's files and the launch's record in `folder`, which the router removes when it ends. */
  save(folder: string, files: Record<string, string>, sessionStore: SessionStore | undefined): void {
    const { configFile, projectDir, debug, monitor, maxBudgetUsd, relay } = this.#options;
    const savedRelay = relay && {
      baseUrl: relay.baseUrl,
      env: pickVariables(relay.env, (name) => /_proxy$/i.test(name)),
    };
    this.#save({
      version: 1,
      machine: THIS_MACHINE,
      launcherPid: process.pid,
      ...this.#started,
      key: this.key,
      folder,
      files,
      sessionStore,
      cwd: process.cwd(),
      variables: pickVariables(process.env, (name) => CONFIG_VARIABLES.includes(name)),
      options: { configFile, projectDir, debug, monitor, maxBudgetUsd, relay: savedRelay },
    });
  }

  readonly log = (text: string): void => this.#process.send({ type: 'log', text });

  /** Names the agent's process, which the router ends if this one is killed. */
  readonly onStart = (pid: number): void => {
    this.#agentPid = pid;
    this.#process.send({ type: 'agent', pid });
  };

  async restartIfEnded(): Promise<void> {
    const { ending } = this.#process;
    if (!ending || !this.#record || this.#hasGivenUp) return;
    if (this.#restarts++ >= MAX_RESTARTS) {
      this.#hasGivenUp = true;
      this.problems.push(`the router ended (${ending}) after ${MAX_RESTARTS} restarts, and was not started again.`);
      return;
    }
    this.#process = new RouterProcess();
    try {
      if (this.#agentPid) this.onStart(this.#agentPid);
      await this.start();
      const options = { ...this.#record.options, spentUsd: this.#options.spentUsd };
      this.#save({ ...this.#record, ...this.#started, options });
      this.problems.push(`the router ended (${ending}), and was started again.`);
    } catch (error) {
      this.#hasGivenUp = true;
      this.problems.push(`the router ended (${ending}), and could not be started again.\n${errorMessage(error)}`);
    }
  }

  /** Resolves once the router has closed, or has said that it stays. */
  async release(): Promise<Released | undefined> {
    const released = await this.#process.release();
    // A router that was killed has not removed its files.
    if (!released && this.#record) retireLaunch(this.#record);
    return released;
  }

  #save(record: LaunchRecord): void {
    this.#record = record;
    this.#process.send({ type: 'record', record });
    saveLaunch(record);
  }
}

function pickVariables(env: Env, isWanted: (name: string) => boolean): Record<string, string> {
  return Object.fromEntries(
    Object.entries(env).flatMap(([name, value]) => (value && isWanted(name) ? [[name, value]] : [])),
  );
}
