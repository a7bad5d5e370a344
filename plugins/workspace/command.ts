import { spawn } from 'node:child_process';
import { truncateMiddle } from './output.js';

// The environment variables that commands inherit. This is an allowlist, because a provider's key may be in a variable
// of any name.
const INHERITED_VARIABLE =
  /^(PATH|PATHEXT|HOME|USER|LOGNAME|SHELL|LANG|LC_\w+|TZ|TMPDIR|TEMP|TMP|SSH_AUTH_SOCK|XDG_CONFIG_HOME|GIT_(AUTHOR|COMMITTER)_(NAME|EMAIL)|SYSTEMROOT|USERPROFILE|(LOCAL)?APPDATA)$/i;
const HAS_PROCESS_GROUPS = process.platform !== 'win32';

export interface CommandSettings {
  root: string;
  env: Record<string, string>;
  timeoutMs: number;
}

export function getInheritedEnv(): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => INHERITED_VARIABLE.test(name)));
}

/**
 * Runs a program in the workspace's root and resolves to its output. On failure, the error's message has the output.
 */
export function runCommand(
  workspace: CommandSettings,
  [program = '', ...args]: string[],
  signal: AbortSignal,
): Promise<string> {
  signal.throwIfAborted();
  const child = spawn(program, args, {
    cwd: workspace.root,
    env: { ...getInheritedEnv(), CI: '1', NO_COLOR: '1', GIT_TERMINAL_PROMPT: '0', ...workspace.env },
    stdio: ['ignore', 'pipe', 'pipe'],
    detached: HAS_PROCESS_GROUPS,
    windowsHide: true,
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text: string) => {
      output = truncateMiddle(output + text);
    });
  }
  let problem: string | undefined;
  const stop = (reason: string): void => {
    problem ??= reason;
    try {
      // Kills the whole process group, because a test runner starts workers.
      if (child.pid) process.kill(HAS_PROCESS_GROUPS ? -child.pid : child.pid, 'SIGKILL');
    } catch {
      // The process has already ended.
    }
    child.stdout.destroy();
    child.stderr.destroy();
  };
  const timer = setTimeout(stop, workspace.timeoutMs, `was stopped after ${workspace.timeoutMs} ms`);
  const cancel = (): void => stop('was cancelled');
  signal.addEventListener('abort', cancel);
  child.on('error', (error: NodeJS.ErrnoException) => stop(`could not be started (${error.code})`));
  return new Promise((resolve, reject) => {
    child.on('close', (code, killedBy) => {
      clearTimeout(timer);
      signal.removeEventListener('abort', cancel);
      if (code === 0 && !problem) return resolve(output.trimEnd());
      reject(new Error(`${program} ${problem ?? `failed (exit ${code ?? killedBy})`}.\n${output}`.trimEnd()));
    });
  });
}
