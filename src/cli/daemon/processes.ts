import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { InvalidArgumentError, Option } from 'commander';
import { errorCode } from '../../base/thrown.js';
import type { RunningRouter } from './probe.js';

const POLL_MS = 25;
/** For closing the history and the plugins, once the streams are cut. */
const GRACE_MS = 5000;

export interface StopFlags {
  timeout: number;
  force?: boolean;
}

export const TIMEOUT_OPTION = new Option('--timeout <seconds>', 'how long running streams may take before they are cut')
  .default(60)
  .argParser((text) => {
    if (!/^\d+(\.\d+)?$/.test(text)) throw new InvalidArgumentError('Give a number of seconds.');
    return Number(text);
  });
export const FORCE_OPTION = new Option('-f, --force', 'cut running streams at once');

/** Every process of a desktop session may inherit INVOCATION_ID, so that alone does not make a service. */
export function isSupervised(): boolean {
  const { INVOCATION_ID, SYSTEMD_EXEC_PID } = process.env;
  if (process.pid === 1 || SYSTEMD_EXEC_PID === String(process.pid)) return true;
  return Boolean(INVOCATION_ID) && findParentProcessName() === 'systemd';
}

export function findParentProcessName(): string | undefined {
  return readProcFile(process.ppid, 'comm')?.trim();
}

/** Returns once the process is gone. Its first signal lets streams finish, and its second cuts them. */
export async function stopRouter({ pid, draining }: RunningRouter, { timeout, force }: StopFlags): Promise<void> {
  // A router that drains has had its first signal.
  if (await signalAndAwaitExit(draining ? 0 : 'SIGTERM', pid, force ? 0 : timeout * 1000)) return;
  if (!force) console.error(`Cutting the streams that still run after ${timeout} s.`);
  // Two signals of one kind can merge into one.
  if (await signalAndAwaitExit('SIGINT', pid, GRACE_MS)) return;
  console.error('The router did not close by itself, and is being killed.');
  if (!(await signalAndAwaitExit('SIGKILL', pid, GRACE_MS))) throw new Error(`The router (pid ${pid}) has not exited.`);
}

async function signalAndAwaitExit(signal: NodeJS.Signals | 0, pid: number, waitMs: number): Promise<boolean> {
  const deadline = performance.now() + waitMs;
  sendSignal(signal, pid);
  // A container may have nobody to collect an exited process, which then stays as a zombie.
  while (sendSignal(0, pid) && !/\) Z [^)]*$/.test(readProcFile(pid, 'stat') ?? '')) {
    if (performance.now() >= deadline) return false;
    await sleep(POLL_MS);
  }
  return true;
}

function sendSignal(signal: NodeJS.Signals | 0, pid: number): boolean {
  try {
    return process.kill(pid, signal);
  } catch (error) {
    if (errorCode(error) === 'ESRCH') return false;
    throw new Error(
      `The router (pid ${pid}) cannot be signalled (${errorCode(error)}). Stop it as the user who runs it.`,
    );
  }
}

/** Only Linux has these. */
function readProcFile(pid: number, name: string): string | undefined {
  try {
    return fs.readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return undefined;
  }
}
