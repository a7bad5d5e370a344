import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import type { Command } from 'commander';
import { OWNER_ONLY } from '../../base/atomic-write.js';
import { withFileLock } from '../../base/file-lock.js';
import { getBuiltPath } from '../../base/package.js';
import { ensureAdminToken } from '../../server/auth/admin-token.js';
import { printWarnings } from '../common/format.js';

const MAIN_SCRIPT = getBuiltPath('src/cli/main.js');
const MAX_START_WAIT_MS = 60_000;

/** The message that the detached process sends to the command that started it. */
export type StartupReport = { url: string; notices: string[] } | { error: string };

/** Starts a router in a detached process with the command's flags, and resolves once it listens. */
export async function startDetached(command: Command, home: string): Promise<void> {
  // Without the token, `ccr stop` could not recognise the router. On a full disk, this fails before anything runs.
  ensureAdminToken(home);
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

/** Runs `action` under a lock, so that of two simultaneous starts the later one finds the earlier one's router. */
export function withStartLock(home: string, action: () => Promise<void>): Promise<void> {
  return withFileLock(path.join(home, 'daemon.lock'), action);
}
