import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { Command } from 'commander';
import { OWNER_ONLY } from '../../base/atomic-write.js';
import { errorCode } from '../../base/thrown.js';
import { printWarnings } from '../common/format.js';

const MAIN_SCRIPT = fileURLToPath(new URL('../main.js', import.meta.url));
const MAX_START_WAIT_MS = 60_000;
const LOCK_POLL_MS = 50;
const LOCK_RENEWAL_MS = 1000;
/** A lock that has not been renewed for this long is taken to be abandoned. */
const STALE_LOCK_MS = 10_000;

/** The message that the detached process sends to the command that started it. */
export type StartupReport = { url: string; notices: string[] } | { error: string };

/** Starts a router in a detached process with the command's flags, and resolves once it listens. */
export async function startDetached(command: Command, home: string): Promise<void> {
  const { config, host, port, debug } = command.optsWithGlobals();
  const flags = Object.entries({ config, host, port }).flatMap(([name, value]) => (value ? `--${name}=${value}` : []));
  const errorFile = path.join(home, 'daemon.stderr');
  const child = spawn(
    process.execPath,
    [MAIN_SCRIPT, 'start', '--foreground', ...flags, ...(debug ? ['--debug'] : [])],
    {
      detached: true,
      windowsHide: true,
      stdio: ['ignore', 'ignore', fs.openSync(errorFile, 'w', OWNER_ONLY), 'ipc'],
    },
  );
  const report = await new Promise<StartupReport>((resolve, reject) => {
    const fail = (problem: string): void =>
      resolve({ error: `The router ${problem}.\n${fs.readFileSync(errorFile, 'utf8')}`.trim() });
    const timer = setTimeout(fail, MAX_START_WAIT_MS, `did not listen within ${MAX_START_WAIT_MS / 1000} s`).unref();
    child.on('error', reject).on('close', (code, signal) => fail(`ended (${signal ?? code}) before it listened`));
    child.on('message', (message: StartupReport) => {
      clearTimeout(timer);
      resolve(message);
    });
  });
  child.removeAllListeners('close');
  if ('error' in report) {
    child.kill('SIGKILL');
    throw new Error(report.error);
  }
  printWarnings(report.notices);
  console.log(`ccr is listening on ${report.url} (pid ${child.pid}).`);
}

/**
 * Runs `action` under a lock, so that of two simultaneous starts the later one finds the earlier one's router. The lock
 * is a folder, and its holder keeps renewing the folder's modification time.
 */
export async function withStartLock(home: string, action: () => Promise<void>): Promise<void> {
  const lock = path.join(home, 'daemon.lock');
  const release = (): void => fs.rmSync(lock, { recursive: true, force: true });
  fs.mkdirSync(home, { recursive: true, mode: 0o700 });
  for (;;) {
    try {
      fs.mkdirSync(lock, 0o700);
      break;
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw error;
      const lockStats = fs.lstatSync(lock, { throwIfNoEntry: false });
      if (lockStats && Math.abs(Date.now() - lockStats.mtimeMs) > STALE_LOCK_MS) release();
      else await sleep(LOCK_POLL_MS);
    }
  }
  const renewal = setInterval(() => fs.utimes(lock, new Date(), new Date(), () => {}), LOCK_RENEWAL_MS);
  try {
    await action();
  } finally {
    clearInterval(renewal);
    release();
  }
}
