// `ccr` on a real pseudo-terminal, which util-linux's `script` provides.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { stripVTControlCharacters } from 'node:util';
import { onTestFinished } from 'vitest';
import { CCR } from './cli.js';
import { until } from './scratch.js';

export const NO_TERMINAL = !String(spawnSync('script', ['--version']).stdout).includes('util-linux');

export const inTerminal = (args, options) => launchInTerminal([process.execPath, CCR, ...args], options);

export function launchInTerminal(command, { home, env }) {
  const words = command.map((word) => `'${word.replaceAll("'", `'\\''`)}'`);
  const child = spawn('script', ['-qec', `stty cols 200 rows 50; exec ${words.join(' ')}`, '/dev/null'], {
    cwd: home,
    env: { PATH: process.env.PATH, HOME: home, TERM: 'xterm', CLAUDE_PATH: `${home}/no-claude`, ...env },
  });
  const exited = once(child, 'close').then(([code]) => code);
  let output = '';
  let read = 0;
  child.stdout.setEncoding('utf8').on('data', (text) => {
    output += text;
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const screen = () => stripVTControlCharacters(output);
  return {
    exited,
    screen,
    /** All that was written, with its control sequences. */
    output: () => output,
    /** Waits for `question` to appear, then types. */
    async answer(question, keys) {
      await until(() => screen().includes(question, read), `"${question}"`);
      read = screen().length;
      child.stdin.write(keys);
    },
  };
}
