import { once } from 'node:events';
import os from 'node:os';
import { isatty } from 'node:tty';
import spawn from 'cross-spawn';
import { errorCode, errorMessage } from '../../base/thrown.js';
import type { Config } from '../../config/config.js';
import type { Log } from '../../plugin-api/plugin.js';
import { divert } from './output.js';

/** A terminal sends these to its whole process group. A second Ctrl-C would mean "quit" to Claude Code. */
const KEYBOARD_SIGNALS: NodeJS.Signals[] = ['SIGINT', 'SIGQUIT'];
const SIGNALS: NodeJS.Signals[] = [...KEYBOARD_SIGNALS, 'SIGTERM', 'SIGHUP'];

/** Runs Claude Code on this terminal, and resolves to the code that we should exit with. */
export async function runClaude(
  args: string[],
  env: Record<string, string>,
  log: Log,
  launch: Config['launch'],
): Promise<number> {
  const program = launch.program || process.env.CLAUDE_PATH || 'claude';
  log.info(`Starting ${program}`);
  const onTerminal = [0, 1, 2].some(isatty);
  // cross-spawn finds the program behind a Windows shim, and passes the arguments on unchanged.
  const child = spawn(program, args, {
    stdio: [launch.stdin ? 'inherit' : 'ignore', 'inherit', 'inherit'],
    env: { ...process.env, ...env },
  });
  const passOn = (signal: NodeJS.Signals): void => {
    if (!(onTerminal && KEYBOARD_SIGNALS.includes(signal))) child.kill(signal);
  };
  for (const signal of SIGNALS) process.on(signal, passOn);
  const restoreOutput = divert([process.stdout, process.stderr], (text) => log.info(text.trimEnd()));
  try {
    const [code, signal] = (await once(child, 'exit')) as [number | null, NodeJS.Signals];
    return code ?? 128 + os.constants.signals[signal];
  } catch (error) {
    const what = errorCode(error) === 'ENOENT' ? 'was not found' : `could not be started (${errorMessage(error)})`;
    throw new Error(
      `Claude Code ("${program}") ${what}. Install it with \`npm install -g @anthropic-ai/claude-code\`, or set CLAUDE_PATH.`,
    );
  } finally {
    restoreOutput();
    for (const signal of SIGNALS) process.off(signal, passOn);
  }
}
