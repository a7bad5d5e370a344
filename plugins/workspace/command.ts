import { spawn } from 'node:child_process';
import { bounded } from './output.js';

// A list of what to pass on, because a provider's key may go by any name.
const INHERITED =
  /^(PATH|PATHEXT|HOME|USER|LOGNAME|SHELL|LANG|LC_\w+|TZ|TMPDIR|TEMP|TMP|SSH_AUTH_SOCK|XDG_CONFIG_HOME|GIT_(AUTHOR|COMMITTER)_(NAME|EMAIL)|SYSTEMROOT|USERPROFILE|(LOCAL)?APPDATA)$/i;
const HAS_GROUPS = process.platform !== 'win32';

export interface Place {
  root: string;
  env: Record<string, string>;
  timeoutMs: number;
}

export function inheritedVariables(): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => INHERITED.test(name)));
}

/** Runs a program in the root and gives its output. A failure throws, with the output in the message. */
export function runCommand(place: Place, [program = '', ...args]: string[], signal: AbortSignal): Promise<string> {
  signal.throwIfAborted();
  const child = spawn(program, args, {
    cwd: place.root,
    env: { ...inheritedVariables(), CI: '1', NO_COLOR: '1', GIT_TERMINAL_PROMPT: '0', ...place.env },
    stdio: ['ignore', 'pipe', 'pipe'],
    detached: HAS_GROUPS,
    windowsHide: true,
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text: string) => {
      output = bounded(output + text);
    });
  }
  let problem: string | undefined;
  const stop = (why: string): void => {
    problem ??= why;
    try {
      // The whole group, since a test runner starts workers.
      if (child.pid) process.kill(HAS_GROUPS ? -child.pid : child.pid, 'SIGKILL');
    } catch {
      // It has ended already.
    }
    child.stdout.destroy();
    child.stderr.destroy();
  };
  const timer = setTimeout(stop, place.timeoutMs, `was stopped after ${place.timeoutMs} ms`);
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
