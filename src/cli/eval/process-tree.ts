// Ends a process and all that it started. Its process group is not enough: Claude Code gives each command a group of
// its own, and a command left in the background loses its parent. So they are also found by a variable that they inherit.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { readProcFile } from '../common/process-state.js';

export const MARK_VARIABLE = 'CCR_EVAL_PROCESS';
/** A process may start another between the listing and the signal, so the search is repeated. */
const MAX_SWEEPS = 20;

interface ListedProcess {
  pid: number;
  parent: number;
  group: number;
  isMarked: boolean;
}

/** `pid` leads a process group, and was started with `mark` as its `MARK_VARIABLE`. It may have exited already. */
export function killProcessTree(pid: number, mark: string, hasExited: boolean): void {
  if (process.platform === 'win32') {
    if (!hasExited) spawnSync('taskkill', ['/pid', String(pid), '/t', '/f'], { windowsHide: true });
    return;
  }
  // All are stopped before any is killed, since the children of a killed process could no longer be traced to it.
  const found = new Set([pid]);
  for (let sweep = 0, known = 0; sweep < MAX_SWEEPS && found.size > known; sweep++) {
    known = found.size;
    for (const { pid: other, parent, group, isMarked } of listProcesses(`${MARK_VARIABLE}=${mark}`)) {
      if (!isMarked && !found.has(parent) && !found.has(group)) continue;
      sendSignal(other, 'SIGSTOP');
      found.add(other);
    }
  }
  found.delete(pid);
  for (const other of [-pid, ...found]) sendSignal(other, 'SIGKILL');
}

function sendSignal(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch {
    // It has exited already.
  }
}

function listProcesses(assignment: string): ListedProcess[] {
  if (process.platform !== 'linux') return listWithPs(assignment);
  const pids = fs.readdirSync('/proc').map(Number).filter(Number.isInteger);
  return pids.map((pid) => {
    const [, parent, group] = /\) \S (\d+) (\d+) [^)]*$/.exec(readProcFile(pid, 'stat') ?? '') ?? [];
    const isMarked = readProcFile(pid, 'environ')?.includes(assignment) ?? false;
    return { pid, parent: Number(parent), group: Number(group), isMarked };
  });
}

/** With `e`, the `ps` of macOS and the BSDs prints each process's environment after its command. */
function listWithPs(assignment: string): ListedProcess[] {
  const { stdout } = spawnSync('ps', ['axeww', '-o', 'pid=,ppid=,pgid=,command='], {
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  return [...(stdout ?? '').matchAll(/^ *(\d+) +(\d+) +(\d+) (.*)$/gm)].map(([, pid, parent, group, command = '']) => ({
    pid: Number(pid),
    parent: Number(parent),
    group: Number(group),
    isMarked: command.includes(assignment),
  }));
}
