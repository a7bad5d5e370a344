import fs from 'node:fs';

/** Whether a process that this user may signal has this id. */
export function isProcessRunning(pid: number): boolean {
  try {
    // Signal 0 only checks that the process exists.
    process.kill(pid, 0);
  } catch {
    return false;
  }
  // A zombie (state `Z`) counts as exited, because a container may have no init process to reap it.
  return !/\) Z [^)]*$/.test(readProcFile(pid, 'stat') ?? '');
}

/** Reads a process's file under `/proc`, which only Linux has. */
export function readProcFile(pid: number, name: string): string | undefined {
  try {
    return fs.readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return undefined;
  }
}

/**
 * Whether this process is a container's PID 1 or a systemd service. `INVOCATION_ID` alone does not prove the latter,
 * because every process of a desktop session may inherit it.
 */
export function isSupervised(): boolean {
  const { INVOCATION_ID, SYSTEMD_EXEC_PID } = process.env;
  if (process.pid === 1 || SYSTEMD_EXEC_PID === String(process.pid)) return true;
  return Boolean(INVOCATION_ID) && findParentProcessName() === 'systemd';
}

export function findParentProcessName(): string | undefined {
  return readProcFile(process.ppid, 'comm')?.trim();
}
