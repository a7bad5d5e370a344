import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { InvalidArgumentError, Option } from 'commander';
import { errorCode } from '../../base/thrown.js';
import type { Running } from './probe.js';

const POLL_MS = 25;
/** For closing the history and the plugins, once the streams are cut. */
const GRACE_MS = 5000;

export interface StopFlags {
  timeout: number;
  force?: boolean;
}

export const TIMEOUT = new Option('--timeout <seconds>', 'how long running streams may take before they are cut')
  .default(60)
  .argParser((text) => {
    if (!/^\d+(\.\d+)?$/.test(text)) throw new InvalidArgumentError('Give a number of seconds.');
    return Number(text);
  });
export const FORCE = new Option('-f, --force', 'cut running streams at once');

/** Every process of a desktop session may inherit INVOCATION_ID, so that alone does not make a service. */
export function isSupervised(): boolean {
  const { INVOCATION_ID, SYSTEMD_EXEC_PID } = process.env;
  if (process.pid === 1 || SYSTEMD_EXEC_PID === String(process.pid)) return true;
  return Boolean(INVOCATION_ID) && parentName() === 'systemd';
}

export function parentName(): string | undefined {
  return procFile(process.ppid, 'comm')?.trim();
}

/** Returns once the process is gone. Its first signal lets streams finish, and its second cuts them. */
export async function stopRouter({ pid, draining }: Running, { timeout, force }: StopFlags): Promise<void> {
  // A router that drains has had its first signal.
  if (await endsOn(draining ? 0 : 'SIGTERM', pid, force ? 0 : timeout * 1000)) return;
  if (!force) console.error(`Cutting the streams that still run after ${timeout} s.`);
  // Two signals of one kind can merge into one.
  if (await endsOn('SIGINT', pid, GRACE_MS)) return;
  console.error('The router did not close by itself, and is being killed.');
  if (!(await endsOn('SIGKILL', pid, GRACE_MS))) throw new Error(`The router (pid ${pid}) has not exited.`);
}

async function endsOn(signal: NodeJS.Signals | 0, pid: number, waitMs: number): Promise<boolean> {
  const deadline = performance.now() + waitMs;
  send(signal, pid);
  // A container may have nobody to collect an exited process, which then stays as a zombie.
  while (send(0, pid) && !/\) Z [^)]*$/.test(procFile(pid, 'stat') ?? '')) {
    if (performance.now() >= deadline) return false;
    await sleep(POLL_MS);
  }
  return true;
}

function send(signal: NodeJS.Signals | 0, pid: number): boolean {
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
function procFile(pid: number, name: string): string | undefined {
  try {
    return fs.readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return undefined;
  }
}
