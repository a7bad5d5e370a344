// The built `ccr` as a process, with a scratch home and no variables but those that the test gives.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { scratch, until, writeFiles } from './scratch.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CCR = path.join(ROOT, 'dist/src/cli/main.js');

/** What `ccr code` needs to run the project's pinned Claude Code without reaching the network. */
export const PINNED_CLAUDE = {
  CLAUDE_PATH: path.join(ROOT, `node_modules/@anthropic-ai/claude-code-${process.platform}-${process.arch}/claude`),
  CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1',
};

/** Starts a process that is ended with the test, and collects what it prints. */
export function launch(command, args, { home = scratch(), cwd = home, env = {}, input = '' } = {}) {
  const base = { PATH: process.env.PATH, HOME: home, NO_COLOR: '1', CLAUDE_PATH: path.join(home, 'no-claude') };
  const child = spawn(command, args, { cwd, env: { ...base, ...env }, detached: true });
  const run = { child, home, stdout: '', output: '', exited: once(child, 'close').then(([code]) => code) };
  child.stdin.on('error', () => {}).end(input);
  child.stdout.setEncoding('utf8').on('data', (text) => {
    run.stdout += text;
    run.output += text;
  });
  child.stderr.setEncoding('utf8').on('data', (text) => {
    run.output += text;
  });
  onTestFinished(async () => {
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, 'SIGKILL');
    await run.exited;
  });
  return run;
}

/** Runs `ccr ARGS` to its end. */
export async function ccr(args, options = {}) {
  const run = launch(process.execPath, [CCR, ...args], options);
  const code = await run.exited;
  return { code, stdout: run.stdout, output: run.output };
}

/** `ccr serve` on `config` and a free port, once it listens. */
export async function ccrServe(config, { home = scratch(), files = {}, args = [], ...options } = {}) {
  writeFiles(path.join(home, '.ccr'), { ...files, ...(config && { 'config.json5': config }) });
  const run = launch(process.execPath, [CCR, 'serve', '--port', '0', ...args], { home, ...options });
  const url = () => /listening on (http:[^\s"]+)/.exec(run.output)?.[1];
  await until(() => url() || run.child.exitCode !== null, 'the router to listen');
  if (!url()) throw new Error(`the router exited: ${run.output}`);
  return Object.assign(run, { url: url() });
}

/** `ccr ui ARGS`, once it has printed its link. */
export async function ccrUi(args, options) {
  const run = launch(process.execPath, [CCR, 'ui', ...args], options);
  await until(() => run.output.includes('Ctrl+C') || run.child.exitCode !== null, 'the link');
  const [, url, token] = /(http:\S+)\/ui\/#token=(\S+)/.exec(run.stdout) ?? [];
  if (!url) throw new Error(`ccr ui exited: ${run.output}`);
  const get = async (route) => (await fetch(`${url}/api/${route}`, { headers: { 'x-ccr-key': token } })).json();
  const stop = () => {
    run.child.kill('SIGINT');
    return run.exited;
  };
  return Object.assign(run, { url, token, get, stop });
}
