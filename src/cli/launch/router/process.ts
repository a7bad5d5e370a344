// The launcher's side of a router process. It imports little, so that the process can be started early.

import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import { getBuiltPath } from '../../../base/package.js';
import type { RequestRow } from '../../../store/history/types.js';
import type { LauncherMessage, Ready, Released, RouterMessage, RouterProcessOptions } from './messages.js';

const SCRIPT = getBuiltPath('src/cli/launch/router/main.js');

/** A router in a detached process, where it can outlive the launcher and the terminal. It loads until `start`. */
export class RouterProcess {
  static #preloaded: RouterProcess | undefined;
  onRequest?: (row: RequestRow, spentUsd: number | undefined) => void;
  /** How the process ended, if it has: a signal, an exit code or an error. */
  ending: string | undefined;
  readonly #child: ChildProcess;
  readonly #ended: Promise<undefined>;
  #onAnswer?: (answer: RouterMessage) => void;

  constructor(place: Pick<SpawnOptions, 'cwd' | 'env'> = {}) {
    // The process gets none of the launcher's own streams, or a pipe such as `ccr code --bg … | cat` would stay open.
    this.#child = spawn(process.execPath, [...process.execArgv, SCRIPT], {
      ...place,
      detached: true,
      windowsHide: true,
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    this.#child.stderr?.on('data', (chunk) => process.stderr.write(chunk));
    this.#child.on('message', (message: RouterMessage) => {
      if (message.type === 'print') process.stderr.write(message.text);
      else if (message.type === 'request') this.onRequest?.(message.row, message.spentUsd);
      else this.#onAnswer?.(message);
    });
    this.#ended = new Promise((resolve) => {
      const end = (ending: string): void => {
        this.ending ??= ending;
        // The last messages may not have been read yet.
        setImmediate(resolve, undefined);
      };
      this.#child.on('error', ({ message }) => end(message));
      this.#child.on('exit', (code, signal) => end(signal ?? `exit code ${code}`));
    });
  }

  /** Starts the process that the next `take` returns, so that it loads its modules while the launcher loads its own. */
  static preload(): void {
    RouterProcess.#preloaded ??= new RouterProcess();
  }

  static take(): RouterProcess {
    const router = RouterProcess.#preloaded ?? new RouterProcess();
    RouterProcess.#preloaded = undefined;
    return router;
  }

  /** Resolves once the router listens, and throws the cause if it cannot. */
  async start(options: RouterProcessOptions): Promise<Ready & { pid: number }> {
    const answer = await this.#ask({ type: 'start', options });
    if (answer?.type === 'ready' && this.#child.pid) return { ...answer, pid: this.#child.pid };
    if (answer?.type === 'failed') throw new Error(answer.message, { cause: answer.stack });
    throw new Error(`The router ended (${this.ending}) before it listened.`);
  }

  /** A message to a router that has ended is dropped. */
  send(message: LauncherMessage): void {
    if (this.#child.connected) this.#child.send(message, () => {});
  }

  /** Tells the router that the launcher is done with it. Unless it stays, this waits until it has closed. */
  async release(): Promise<Released | undefined> {
    const answer = await this.#ask({ type: 'release' });
    const released = answer?.type === 'released' ? answer : undefined;
    if (released?.stays) this.#detach();
    else await this.#ended;
    return released;
  }

  #detach(): void {
    if (this.#child.connected) this.#child.disconnect();
    this.#child.stderr?.destroy();
    this.#child.unref();
  }

  #ask(message: LauncherMessage): Promise<RouterMessage | undefined> {
    const answer = new Promise<RouterMessage>((resolve) => {
      this.#onAnswer = resolve;
    });
    this.send(message);
    return Promise.race([answer, this.#ended]);
  }
}
